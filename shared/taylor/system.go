// Package taylor integrates many initial values of one differential equation at once, by a
// Taylor method with dense output and exact events at saturations and kinks.
//
// The equation is compiled to a tape that runs over sixteen lanes: as generated AVX-512 or AVX2
// code, or through an interpreter in AVX2, NEON or portable Go. All round alike, so their results are
// identical, and a trajectory does not depend on the lane that it runs in or on its neighbours.
package taylor

import "github.com/swingup/swingup/shared/expr"

// MaxClips is the most saturations that a System may have.
const MaxClips = 4

// System is the autonomous equation z' = Rates(z), where z[i] is variable i of Graph.
type System struct {
	Graph *expr.Graph
	// Rates must have its final length before Clip is called.
	Rates []*expr.Node
	// Groups partitions z for step control. A variable in no group does not limit the step.
	Groups []Group
	// Watched expressions also limit the step.
	Watched []Watch
	// Varied, if not 0, says that the last so many variables are a variation of the first so many.
	// It jumps where the rates do, at a kink.
	Varied int

	clips []clip
}

// Group is a run of variables whose error is judged against Floor plus their summed size.
type Group struct {
	First, Count int
	Floor        float64
}

// Watch is an expression whose series must converge over a step. Its last terms, times Weight, are
// judged against Floor plus its size. One with a pole beside a narrow feature of the rates keeps
// steps from passing over that feature, of which their own series may show nothing.
type Watch struct {
	Node          *expr.Node
	Floor, Weight float64
}

type clip struct {
	signal    *expr.Node
	low, high float64
}

// Mode says which branch of a saturation is in force.
type Mode int8

// The branches of a saturation.
const (
	AtLow  Mode = -1
	Free   Mode = 0
	AtHigh Mode = 1
)

// Clip returns signal limited to [low, high], for use in Rates. A step ends exactly where the
// limit engages or releases. Clips are numbered in the order of these calls.
func (s *System) Clip(signal *expr.Node, low, high float64) *expr.Node {
	// Within a step the result is gate*signal + held, with gate and held constant.
	gate := len(s.Rates) + 2*len(s.clips)
	s.clips = append(s.clips, clip{signal, low, high})
	return s.Graph.Add(s.Graph.Mul(s.Graph.Var(gate), signal), s.Graph.Var(gate+1))
}

// Accuracy sets the method. Work per step grows with the square of Order, and the best Order
// is near 1 - ln(Tolerance)/2.
type Accuracy struct {
	Order     int     // degree of a step's polynomial, 4 to MaxOrder
	Tolerance float64 // size of the last terms kept, relative to their Group
	MaxStep   float64 // limits steps where the series ends by itself
}

// MaxOrder is the highest degree of a step's polynomial.
const MaxOrder = 24
