package lanes

import "math"

// The first slots of every Machine hold the constants of sineCosine. The assembly knows their places.
const (
	slotTurnsPerRadian = iota
	slotRounder        // adding and subtracting it rounds to a whole number
	slotTurn
	slotOne
	slotSeries // the coefficients of sin(r/2)/r and cos(r/2) in turn, by falling powers of r^2

	seriesTerms = 9 // leave an error of 1e-12 at r = pi
	firstInput  = slotSeries + 2*seriesTerms
)

var sineCosineConstants = func() (constants [firstInput]float64) {
	constants[slotTurnsPerRadian], constants[slotRounder] = 1/(2*math.Pi), 3<<51
	constants[slotTurn], constants[slotOne] = 2*math.Pi, 1
	term := 1.0
	for power := range 2 * seriesTerms {
		constants[firstInput-1-power] = term
		if term /= 2 * float64(power+1); power%2 == 1 {
			term = -term
		}
	}
	return constants
}()

// sineCosine shifts x by whole turns to r in [-pi, pi], sums the series of r/2, and doubles the
// angle. That needs no branch, and so suits vectors.
func sineCosine(x float64) (sin, cos float64) {
	k := &sineCosineConstants
	turns := math.FMA(x, k[slotTurnsPerRadian], k[slotRounder]) - k[slotRounder]
	r := math.FMA(-turns, k[slotTurn], x)
	square := r * r
	sin, cos = k[slotSeries], k[slotSeries+1]
	for i := slotSeries + 2; i < firstInput; i += 2 {
		sin, cos = math.FMA(sin, square, k[i]), math.FMA(cos, square, k[i+1])
	}
	sin = float64(sin * r) // the conversion keeps the compiler from fusing this into the sum
	twice := sin + sin
	return twice * cos, math.FMA(-twice, sin, 1)
}
