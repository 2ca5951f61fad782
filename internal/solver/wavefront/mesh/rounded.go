package mesh

import (
	"math"

	"github.com/swingup/swingup/internal/base/reproducible/vector"
	"github.com/swingup/swingup/internal/solver/record"
)

// A cell is stored as Chebyshev series whose terms are rounded to whole steps. The steps are far below
// the cell's own error, yet the high terms and the cubics' bends take only a few bits each.

const (
	// The steps of the state and of the costate are these shares of their last terms. The errors that these add to
	// J, its gradient and its HJB residual are then under a hundredth of those that they had.
	stateShare, costateShare = 1. / 256, 1. / 16
	// priorShare of the term before the last stands in for a last that vanishes by symmetry.
	priorShare = 1. / 20
	// sideShare of a cell's width limits the step of its position, so that rounding opens no crack wider than sideOverhang.
	sideShare = sideOverhang / 4
	// spanShare of its width limits the step of the way across, from which the gradient of J follows.
	spanShare = 1. / (1 << 20)
	// timeShare of its duration is the step of its times, which only start the shooting.
	timeShare = 1. / (1 << 14)
	// roundingSteps is about the most that the roundings of a series add up to.
	roundingSteps = 2

	// No step is finer than the last of the mantissaBits of the largest number that it rounds.
	mantissaBits = 53
	// Steps lie between 2^-maxExponent and 2^maxExponent, where their multiples are normal and finite.
	maxExponent = 950
	// How many bits are expected of a step's exponent, of a time, and of a term more than of the next higher.
	exponentBits, timeBits, termGrowth = 7, 13, 3
)

// series holds the terms of a polynomial in t.
type series [Terms]float64

// group is some of a cell's series that share a step.
type group struct{ first, count int }

// A cell's series, in their stored order. X and P have one for each state and each multiple of shapeOf. J has
// the first trajectory's, and the rise to the second.
const (
	seriesX     = 0
	seriesP     = seriesX + 2*4
	seriesJ     = seriesP + 2*4
	seriesCount = seriesJ + 2
)

// groups are the side and the span of each state, each costate, J and its rise.
var groups = [...]group{{seriesX, 1}, {seriesX + 1, 3}, {seriesX + 4, 1}, {seriesX + 5, 3}, {seriesP, 4}, {seriesP + 4, 4}, {seriesJ, 1}, {seriesJ + 1, 1}}

// chebyshev turns the coefficients of the powers of t into those of Chebyshev's polynomials.
func chebyshev(a series) series {
	return series{
		a[0] + (float64(a[2]/2) + (float64(a[4]*3/8) + float64(a[6]*5/16))), a[1] + (float64(a[3]*3/4) + (float64(a[5]*5/8) + float64(a[7]*35/64))),
		float64(a[2]/2) + (float64(a[4]/2) + float64(a[6]*15/32)), float64(a[3]/4) + (float64(a[5]*5/16) + float64(a[7]*21/64)),
		float64(a[4]/8) + float64(a[6]*3/16), float64(a[5]/16) + float64(a[7]*7/64), a[6] / 32, a[7] / 64,
	}
}

// powers is the inverse of chebyshev. In integers it is exact, so every machine reads the same cell.
func powers(c *[Terms]int64) [Terms]int64 {
	return [Terms]int64{
		c[0] - c[2] + c[4] - c[6], c[1] - 3*c[3] + 5*c[5] - 7*c[7], 2*c[2] - 8*c[4] + 18*c[6], 4*c[3] - 20*c[5] + 56*c[7],
		8*c[4] - 48*c[6], 16*c[5] - 112*c[7], 32 * c[6], 64 * c[7],
	}
}

// shapeOf gives one component of a cubic as multiples of 1, s, 4s(1-s) and 8s(1-s)(1-2s), none of which exceeds 1.
func shapeOf(cubic *[4]Vec, i int) [4]float64 {
	a1, a2, a3 := cubic[1][i], cubic[2][i], cubic[3][i]
	return [4]float64{cubic[0][i], a1 + a2 + a3, -(a2 + a3 + float64(a3/2)) / 4, a3 / 16}
}

// setShape is the inverse of shapeOf. Its products are exact.
func setShape(cubic *[4]Vec, i int, side, chord, bend, twist float64) {
	cubic[0][i], cubic[1][i], cubic[2][i], cubic[3][i] = side, chord+float64(4*bend)+float64(8*twist), float64(-4*bend)-float64(8*twist)-float64(16*twist), 16*twist
}

func (c *Cell) series() (all [seriesCount]series) {
	for k := range Terms {
		for i := range 2 {
			x, p := shapeOf(&c.X[k], i), shapeOf(&c.P[k], i)
			for j := range 4 {
				all[seriesX+4*i+j][k], all[seriesP+4*i+j][k] = x[j], p[j]
			}
		}
		all[seriesJ][k], all[seriesJ+1][k] = c.J[k][0], c.J[k][1]-c.J[k][0]
	}
	for i := range all {
		all[i] = chebyshev(all[i])
	}
	return all
}

// precision is how finely a cell is rounded: its first trajectory and the way across from it, in units,
// and its costate. The slopes of J turn those into costs.
type precision struct{ side, span, costate, flattest, steepest float64 }

func (c *Cell) precision(f *Frame, all *[seriesCount]series) precision {
	term := func(first, k int) Vec { return Vec{all[first][k], all[first+4][k]} }
	p, width := precision{flattest: math.Inf(1)}, math.Inf(1)
	for _, t := range [...]float64{-1, 0, 1} {
		cut, rate := c.Cut(t)
		steepness := f.Steepness(cut.P[0])
		p.flattest, p.steepest = min(p.flattest, steepness), max(p.steepest, steepness)
		if speed := f.Length(rate.X[0]); speed > 0 {
			width = min(width, math.Abs(cut.X[1].Cross(rate.X[0]))/(f.Axes[0].Unit*f.Axes[1].Unit*speed))
		}
	}
	p.side = min(stateShare*max(f.Length(term(seriesX, Terms-1)), priorShare*f.Length(term(seriesX, Terms-2))), sideShare*width)
	p.span = min(p.side, spanShare*width)
	p.costate = costateShare * max(f.Steepness(term(seriesP, Terms-1)), priorShare*f.Steepness(term(seriesP, Terms-2)))
	return p
}

// times lists the cell's sections, apart from the time at which its first trajectory starts.
func (c *Cell) times() [7]float64 {
	from, to := &c.From, &c.To
	return [...]float64{to.Time[0] - from.Time[0], from.Time[1] - from.Time[0], to.Time[1] - to.Time[0], from.Slope[0], from.Slope[1], to.Slope[0], to.Slope[1]}
}

// round writes the cell's polynomials and times to w, and returns the rest. It fails if a number is out of range.
func (c *Cell) round(f *Frame, w *record.BitWriter) (_ head, ok bool) {
	all := c.series()
	p, units := c.precision(f, &all), Vec{f.Axes[0].Unit, f.Axes[1].Unit}
	steps := [len(groups)]float64{
		p.side * units[0], p.span * units[0], p.side * units[1], p.span * units[1],
		p.costate / units[0], p.costate / units[1], p.side * p.flattest, p.span * p.flattest,
	}
	for i, g := range groups {
		largest := 0.0
		for _, terms := range all[g.first:][:g.count] {
			largest = max(largest, vector.Largest(terms[:]))
		}
		perStep, ok := putStep(w, steps[i], largest)
		if !ok {
			return head{}, false
		}
		for _, terms := range all[g.first:][:g.count] {
			for k, length := Terms-1, firstLength; k >= 0; k-- {
				length = w.Put(int64(math.RoundToEven(terms[k]*perStep)), expectedAfter(length))
			}
		}
	}
	times := c.times()
	perStep, ok := putStep(w, timeShare*vector.Largest(times[:]), vector.Largest(times[:]))
	if !ok {
		return head{}, false
	}
	for _, time := range times {
		w.Put(int64(math.RoundToEven(time*perStep)), timeBits)
	}
	moved := roundingSteps * p.side
	return head{
		seedCurve: int32(c.SeedCurve), seeds: c.Seeds, start: c.From.Time[0],
		error: roundUp(c.Error + float64(moved*p.steepest)), positionError: roundUp(c.PositionError + moved),
	}, true
}

// restore is the inverse of round.
func (c *Cell) restore(h *head, coded []byte) error {
	r := record.NewBitReader(coded)
	var all [seriesCount]series
	for _, g := range groups {
		step, err := takeStep(&r)
		if err != nil {
			return err
		}
		for i := g.first; i < g.first+g.count; i++ {
			var terms [Terms]int64
			for k, length := Terms-1, firstLength; k >= 0; k-- {
				terms[k], length = r.Take(expectedAfter(length))
			}
			for k, steps := range powers(&terms) {
				all[i][k] = float64(steps) * step
			}
		}
	}
	for k := range Terms {
		for i := range 2 {
			x, p := seriesX+4*i, seriesP+4*i
			setShape(&c.X[k], i, all[x][k], all[x+1][k], all[x+2][k], all[x+3][k])
			setShape(&c.P[k], i, all[p][k], all[p+1][k], all[p+2][k], all[p+3][k])
		}
		c.J[k] = [2]float64{all[seriesJ][k], all[seriesJ][k] + all[seriesJ+1][k]}
	}
	step, err := takeStep(&r)
	if err != nil {
		return err
	}
	var times [7]float64
	for i := range times {
		steps, _ := r.Take(timeBits)
		times[i] = float64(steps) * step
	}
	end := h.start + times[0]
	c.From = Section{Time: [2]float64{h.start, h.start + times[1]}, Slope: [2]float64(times[3:])}
	c.To = Section{Time: [2]float64{end, end + times[2]}, Slope: [2]float64(times[5:])}
	c.SeedCurve, c.Seeds, c.Error, c.PositionError = int64(h.seedCurve), h.seeds, float64(h.error), float64(h.positionError)
	return r.Err()
}

const firstLength = 1

// expectedAfter is the length expected of a term, given that of the next higher one.
func expectedAfter(length int) int { return length + min(length, termGrowth) }

// putStep writes the power of two that is at most step, and returns its reciprocal.
func putStep(w *record.BitWriter, step, largest float64) (perStep float64, ok bool) {
	if !(largest < powerOfTwo(maxExponent) && step < powerOfTwo(maxExponent)) {
		return 0, false
	}
	if largest == 0 {
		step = 1
	}
	_, above := math.Frexp(max(step, largest*powerOfTwo(1-mantissaBits), powerOfTwo(-maxExponent)))
	w.Put(int64(above-1), exponentBits)
	return powerOfTwo(1 - above), true
}

func takeStep(r *record.BitReader) (float64, error) {
	exponent, _ := r.Take(exponentBits)
	if exponent < -maxExponent || exponent > maxExponent {
		return 0, record.ErrMalformed
	}
	return powerOfTwo(int(exponent)), nil
}

func powerOfTwo(exponent int) float64 {
	const bias = 1023
	return math.Float64frombits(uint64(exponent+bias) << (mantissaBits - 1))
}

func roundUp(v float64) float32 {
	if v > math.MaxFloat32 {
		return float32(math.Inf(1))
	}
	return math.Nextafter32(float32(v), float32(math.Inf(1)))
}
