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
	it, lane := s.owner, uint(s.lane)%lanes
	terms, last := it.accuracy.Order+1, len(z)-1
	series := func(i int) []slot { return it.memory[it.coefficients+min(i, last)*terms:][:terms] }
	// Each term waits for the one before, so four variables go together. The last may be repeated.
	for i := 0; i <= last; i += 4 {
		a, b, c, d := series(i), series(i+1), series(i+2), series(i+3)
		var p, q, r, t float64
		for k := len(a) - 1; k >= 0; k-- {
			p, q = float64(p*offset)+a[k][lane], float64(q*offset)+b[k][lane]
			r, t = float64(r*offset)+c[k][lane], float64(t*offset)+d[k][lane]
		}
		z[i], z[min(i+1, last)], z[min(i+2, last)], z[min(i+3, last)] = p, q, r, t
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
