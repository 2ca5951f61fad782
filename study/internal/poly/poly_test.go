package poly

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

func TestAlgebraMatchesNumbers(t *testing.T) {
	ring, random := Ring{true, false, true}, rand.New(rand.NewPCG(1, 2))
	draw := func() Poly {
		p := Poly{}
		for _, element := range ring.Basis(3, 3) {
			p.AddScaled(random.NormFloat64(), element)
		}
		return p
	}
	at := func(p Poly, x ...float64) (sum float64) {
		for m, coefficient := range p {
			sum += coefficient * ring.Eval(m, x)
		}
		return sum
	}
	for range 20 {
		p, q, a, b, c := draw(), draw(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		mean := 0.0
		for m, coefficient := range p {
			mean += coefficient * ring.Mean(Monomial{m[0]}, []float64{-1}, []float64{2}) * ring.Eval(Monomial{0, m[1], m[2]}, []float64{0, b, c})
		}
		for what, miss := range map[string]float64{
			"the origin": at(p, 0, 0, 0),
			"a product":  at(ring.Mul(p, q), a, b, c) - at(p, a, b, c)*at(q, a, b, c),
			"an angle":   at(ring.Diff(p, 0), a, b, c) - (at(p, a+1e-6, b, c)-at(p, a-1e-6, b, c))/2e-6,
			"a power":    at(ring.Diff(p, 1), a, b, c) - (at(p, a, b+1e-6, c)-at(p, a, b-1e-6, c))/2e-6,
			"a mean":     mean - quad.Fixed(func(v float64) float64 { return at(p, v, b, c) }, -1, 2, 30, nil, 0)/3,
		} {
			if math.Abs(miss) > 1e-6 {
				t.Fatalf("%s is off by %v", what, miss)
			}
		}
	}
}
