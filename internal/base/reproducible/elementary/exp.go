// Package elementary has the elementary functions, within three units in the last place and with the
// same bits on every processor. Each reduces its argument and sums a Taylor series. Infinities,
// zeros and NaN are treated as in the math package.
package elementary

import "math"

// ln 2 is split in two, so that a whole multiple of it can be taken away without loss.
const (
	ln2High = 0x1.62e42fefa39efp-1
	ln2Low  = math.Ln2 - ln2High
)

// Each series has enough terms to reach rounding at the end of its reduced range.
var (
	expSeries = series(13, func(k int) float64 { return 1 / factorial(k+2) }) // (e^r - 1 - r) / r^2
	logSeries = series(11, func(k int) float64 { return 2 / float64(2*k+3) }) // (2 atanh(s)/s - 2) / s^2
)

// series lists coefficients by falling powers.
func series(terms int, coefficient func(power int) float64) []float64 {
	coefficients := make([]float64, terms)
	for k := range terms {
		coefficients[terms-1-k] = coefficient(k)
	}
	return coefficients
}

func factorial(n int) float64 {
	product := 1.0
	for k := 2; k <= n; k++ {
		product *= float64(k)
	}
	return product
}

func horner(coefficients []float64, x float64) float64 {
	sum := coefficients[0]
	for _, c := range coefficients[1:] {
		sum = math.FMA(sum, x, c)
	}
	return sum
}

// splitExp writes e^x as 2^power (1 + rest).
func splitExp(x float64) (power int, rest float64) {
	k := math.RoundToEven(x * math.Log2E)
	r := math.FMA(-k, ln2Low, math.FMA(-k, ln2High, x))
	return int(k), math.FMA(r*r, horner(expSeries, r), r)
}

// Exp is e^x.
func Exp(x float64) float64 {
	const beyondRange = 750 // past it, the result overflows or underflows
	if x == 0 || math.IsNaN(x) {
		return 1 + x
	}
	power, rest := splitExp(min(max(x, -beyondRange), beyondRange))
	return math.Ldexp(1+rest, power)
}

// Tanh is the hyperbolic tangent.
func Tanh(x float64) float64 {
	const saturated = 20 // past it, the result rounds to 1
	if math.IsNaN(x) {
		return x
	}
	power, rest := splitExp(2 * min(math.Abs(x), saturated))
	scale := float64(int64(1) << power)
	less := math.FMA(scale, rest, scale-1) // e^(2|x|) - 1
	return math.Copysign(less/(less+2), x)
}

// Log is the natural logarithm.
func Log(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 1) {
		return math.Log(x) //nolint:forbidigo // an infinity or NaN
	}
	mantissa, power := math.Frexp(x)
	if mantissa < math.Sqrt2/2 {
		mantissa, power = mantissa+mantissa, power-1
	}
	// log(1 + f) = 2 atanh(s), and 2s = f - s f.
	f, k := mantissa-1, float64(power)
	s := f / (2 + f)
	small := math.FMA(-s, math.FMA(-s*s, horner(logSeries, s*s), f), k*ln2Low)
	return math.FMA(k, ln2High, f+small)
}

// Pow is x^y. Its error grows with |y| and with |log x|.
func Pow(x, y float64) float64 {
	whole, fraction := math.Modf(math.Abs(y))
	switch {
	case x == 0 || !(math.Abs(x) <= math.MaxFloat64) || !(whole < 1<<63):
		return math.Pow(x, y) //nolint:forbidigo // 0, 1, an infinity or NaN
	case y < 0:
		return 1 / Pow(x, -y)
	}
	result := 1.0
	if fraction == 0.5 {
		result = math.Sqrt(x)
	} else if fraction != 0 {
		result = Exp(fraction * Log(x))
	}
	for bits := uint64(whole); bits > 0; bits, x = bits>>1, x*x {
		if bits&1 == 1 {
			result *= x
		}
	}
	return result
}

// RoughNormal takes an even spread on (0, 1) to nearly the standard normal distribution. It is that
// distribution's quantile to 0.3%, by Winitzki's approximation of the inverse error function.
func RoughNormal(share float64) float64 {
	const a = 0.147
	logarithm := Log(4 * share * (1 - share))
	b := math.FMA(logarithm, 0.5, 2/(math.Pi*a))
	// This is sqrt(b^2 - logarithm/a) - b, without the cancellation.
	square := -logarithm / a / (math.Sqrt(math.FMA(b, b, -logarithm/a)) + b)
	return math.Copysign(math.Sqrt(2*square), share-0.5)
}
