package lanes

// These functions shrink their argument until a short series is exact, and then double it back. That
// needs no branch, and so suits vectors. They are good to about twelve digits.

const (
	// expTerms reach rounding for arguments up to 0.2.
	expTerms = 11
	// Beyond expRange the exponential overflows or underflows, and beyond tanhRange tanh rounds to 1.
	expRange, expDoublings   = 750, 12
	tanhRange, tanhDoublings = 20, 8
)

// expLessOne is e^x - 1 for a small x.
func (b *Builder) expLessOne(x Value) Value {
	x = Value{1, b.plain(x)}
	var coefficients [expTerms + 1]float64
	coefficients[0] = 1
	for k := 1; k <= expTerms; k++ {
		coefficients[k] = coefficients[k-1] / float64(k)
	}
	var sum Value
	for k := expTerms; k > 0; k-- {
		sum = b.Mul(b.Add(sum, Const(coefficients[k])), x)
	}
	return sum
}

func (b *Builder) exp(x Value) Value {
	e := b.Add(b.expLessOne(b.Clip(x, -expRange, expRange).Times(1./(1<<expDoublings))), Const(1))
	for range expDoublings {
		e = b.Mul(e, e)
	}
	return e
}

// tanh is m / (m + 2) with m = e^(2x) - 1, which keeps its digits near zero.
func (b *Builder) tanh(x Value) Value {
	m := b.expLessOne(b.Clip(x, -tanhRange, tanhRange).Times(2. / (1 << tanhDoublings)))
	for range tanhDoublings {
		m = b.Mul(m, b.Add(m, Const(2)))
	}
	return b.Mul(m, b.Reciprocal(b.Add(m, Const(2))))
}
