package taylor

// Outcome says whether a Track can go on.
type Outcome uint8

// The outcomes.
const (
	Running  Outcome = iota
	Arrived          // reached Until
	Diverged         // blew up or left the domain of a formula
)

// Track is one trajectory in progress. Pausing it between steps does not change it.
type Track struct {
	// State starts with z. The integrator appends what else it carries between steps.
	State       []float64
	Time, Until float64
	Steps       int
	Outcome     Outcome

	modes [MaxClips]Mode
	sides Sides
}

// Step is the step that a track has just taken. It is valid only during the visit.
type Step struct {
	Start, Length float64
	// Modes holds for the whole step. Switched is the clip whose mode changes at its end, or -1.
	Modes    [MaxClips]Mode
	Switched int
	// Sides holds for the whole step too. Crossed is the kink that is crossed at its end, or -1.
	Sides   Sides
	Crossed int

	owner *Integrator
	lane  int
}

// End is variable i at the end of the step.
func (s *Step) End(i int) float64 { return s.owner.memory[s.owner.values+i][s.lane] }

// At writes the first len(z) variables, a time offset after Start, to z.
func (s *Step) At(z []float64, offset float64) {
	it, lane := s.owner, s.lane%lanes
	clear(z)
	terms := it.accuracy.Order + 1
	for k := terms - 1; k >= 0; k-- {
		at := it.coefficients + k
		for i := range z {
			z[i] = float64(z[i]*offset) + it.memory[at+i*terms][lane]
		}
	}
}

// Coefficients writes the step's polynomial in the time since Start to out: coefficient k of
// variable i goes to out[k*count+i], for the first count variables.
func (s *Step) Coefficients(out []float64, count int) {
	it, lane := s.owner, s.lane%lanes
	terms := it.accuracy.Order + 1
	for i := range count {
		series := it.memory[it.coefficient(i, 0):][:terms]
		for k := range series {
			out[k*count+i] = series[k][lane]
		}
	}
}
