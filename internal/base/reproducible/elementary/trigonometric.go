package elementary

import "math"

// A quarter turn is split in three, so that a whole multiple of it can be taken away without loss.
const (
	quarterHigh   = 0x1.921fb54442d18p0
	quarterMiddle = 0x1.1a62633145c07p-54
	quarterLow    = math.Pi/2 - quarterHigh - quarterMiddle

	// Past coarseAngle, neighbouring numbers are a quarter of a radian apart, and no sine means anything.
	coarseAngle = 1 << 50
)

var (
	sineSeries   = series(8, func(k int) float64 { return alternating(k+1) / factorial(2*k+3) }) // (sin r - r) / r^3
	cosineSeries = series(9, func(k int) float64 { return alternating(k+1) / factorial(2*k+2) }) // (cos r - 1) / r^2
	atanSeries   = series(20, func(k int) float64 { return alternating(k+1) / float64(2*k+3) })  // (atan r - r) / r^3
)

func alternating(k int) float64 { return float64(1 - 2*(k%2)) }

// reduce writes x as a number of quarter turns and a rest of at most an eighth of a turn.
func reduce(x float64) (quarters int64, rest float64) {
	if !(math.Abs(x) < coarseAngle) {
		if x = math.Mod(x, 2*math.Pi); math.IsNaN(x) {
			return 0, x
		}
	}
	k := math.RoundToEven(x * (2 / math.Pi))
	return int64(k), math.FMA(-k, quarterLow, math.FMA(-k, quarterMiddle, math.FMA(-k, quarterHigh, x)))
}

func sineAfter(quarters int64, r float64) (sine float64) {
	if quarters&1 == 0 {
		sine = math.FMA(r*r*r, horner(sineSeries, r*r), r)
	} else {
		sine = math.FMA(r*r, horner(cosineSeries, r*r), 1)
	}
	if quarters&2 != 0 {
		return -sine
	}
	return sine
}

// Sin is the sine.
func Sin(x float64) float64 { return sineAfter(reduce(x)) }

// Cos is the cosine.
func Cos(x float64) float64 {
	quarters, rest := reduce(x)
	return sineAfter(quarters+1, rest)
}

// Sincos is Sin and Cos together.
func Sincos(x float64) (sin, cos float64) {
	quarters, rest := reduce(x)
	return sineAfter(quarters, rest), sineAfter(quarters+1, rest)
}

// Tan is the tangent.
func Tan(x float64) float64 {
	sin, cos := Sincos(x)
	return sin / cos
}

// Atan is the inverse tangent.
func Atan(x float64) float64 {
	const sixteenth = math.Sqrt2 - 1 // the tangent of a sixteenth of a turn
	r, quarters := math.Abs(x), 0.0
	if r > 1/sixteenth {
		r, quarters = -1/r, 1
	} else if r > sixteenth {
		r, quarters = (r-1)/(r+1), 0.5
	}
	rest := math.FMA(r*r*r, horner(atanSeries, r*r), math.FMA(quarters, quarterMiddle, r))
	return math.Copysign(math.FMA(quarters, quarterHigh, rest), x)
}
