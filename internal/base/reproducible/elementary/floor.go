package elementary

import "math"

// Floor is the greatest integer that is at most x, or 0 if x is NaN or too large for one. A plain
// conversion of such a number depends on the processor.
func Floor(x float64) int {
	if !(math.Abs(x) < math.MaxInt/2) {
		return 0
	}
	return int(math.Floor(x))
}
