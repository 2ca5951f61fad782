package mesh

import (
	"math"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/solver/pmp"
)

// Point is (x, p, J) on a trajectory, and the derivative of (x, p) with respect to its seed.
type Point [9]float64

// Variations is where in a Point the derivative starts.
const Variations = 5

// X is the state.
func (z *Point) X() Vec { return Vec{z[0], z[1]} }

// P is the costate.
func (z *Point) P() Vec { return Vec{z[2], z[3]} }

// J is the cost to go.
func (z *Point) J() float64 { return z[4] }

// DX is the variation of the state.
func (z *Point) DX() Vec { return Vec{z[5], z[6]} }

// DP is the variation of the costate.
func (z *Point) DP() Vec { return Vec{z[7], z[8]} }

// SeedCurve is a curve of seeds. With Time 0 it is the ellipse of an equilibrium, and a seed is an
// angle. Otherwise it is a short cubic between two points of a branch, with seeds from 0 to 1. Those
// take over where float64 can no longer tell angles apart, and beside a slow manifold.
type SeedCurve struct {
	Equilibrium int64
	Level       float64
	Time        float64
	From, To    Point
}

// Cut is a curve that is no ellipse.
func (o *SeedCurve) Cut() Cut {
	a, b := &o.From, &o.To
	return Cut{NewCubic(a.X(), b.X(), [2]Vec{a.DX(), b.DX()}), NewCubic(a.P(), b.P(), [2]Vec{a.DP(), b.DP()}), [2]float64{a.J(), b.J()}}
}

// Start writes the trajectory's first point to z.
func (o *SeedCurve) Start(s *pmp.System, seed float64, z *Point) {
	if o.Time > 0 {
		for i := range 4 {
			z[i], z[Variations+i] = Hermite(o.From[i], o.From[Variations+i], o.To[i], o.To[Variations+i], seed)
		}
		cut := o.Cut()
		z[4] = cut.Cost(seed)
		return
	}
	// The offset is sqrt(Level) U^-1 (cos, sin), where U'U is the equilibrium's ellipse.
	end := &s.Ends[o.Equilibrium]
	u00 := math.Sqrt(end.Ellipse.At(0, 0))
	u01 := end.Ellipse.At(0, 1) / u00
	u11 := math.Sqrt(end.Ellipse.At(1, 1) - float64(u01*u01))
	offset := func(a, b float64) Vec { return Vec{(a - u01*b/u11) / u00, b / u11}.Times(math.Sqrt(o.Level)) }
	sin, cos := elementary.Sincos(seed)
	d, turn := offset(cos, sin), offset(-sin, cos)
	pmp.Seed(z[:], end, d[:])
	pmp.Variation(z[Variations:], end, turn[:])
}
