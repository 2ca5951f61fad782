package elementary

import (
	"math"
	"math/rand/v2"
	"testing"
)

func agree(got, want, tolerance float64) bool {
	return got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= tolerance*math.Abs(want) && !math.IsInf(want, 0)
}

var special = []float64{0, 1, -1, 0.5, -0.5, 2, 3, -3, math.Inf(1), math.Inf(-1), math.NaN()}

func TestAgainstTheMathPackage(t *testing.T) {
	const tolerance = 4 * 0x1p-52 // both sides err
	for name, c := range map[string]struct {
		got, want func(float64) float64
		largest   float64 // power of ten
	}{
		"sin": {Sin, math.Sin, 3}, "cos": {Cos, math.Cos, 3}, "tan": {Tan, math.Tan, 3}, "atan": {Atan, math.Atan, 20},
		"exp": {Exp, math.Exp, 2.8}, "log": {Log, math.Log, 300}, "tanh": {Tanh, math.Tanh, 3},
	} {
		random, arguments := rand.New(rand.NewPCG(1, 2)), append([]float64{1000, -1000}, special...)
		for range 5000 {
			arguments = append(arguments, 3*random.NormFloat64(), math.Pow(10, c.largest*(2*random.Float64()-1))*alternating(random.IntN(2)))
		}
		for _, x := range arguments {
			if got, want := c.got(x), c.want(x); !agree(got, want, tolerance) {
				t.Fatalf("%s(%v) = %v, want %v", name, x, got, want)
			}
		}
	}
}

func TestSineKeepsItsDigitsNearAZeroAndItsSizeFarOut(t *testing.T) {
	if got := Sin(math.Pi); !agree(got, 1.2246467991473532e-16, 1e-15) {
		t.Errorf("sin(pi) = %v", got)
	}
	for _, x := range []float64{1e12, 1e15, -1e18, 1e300} {
		if sin, cos := Sincos(x); !agree(sin*sin+cos*cos, 1, 1e-15) || math.Abs(x) < coarseAngle && !agree(sin, math.Sin(x), 1e-15) {
			t.Errorf("at %v: %v and %v", x, sin, cos)
		}
	}
}

func TestPow(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	bases, exponents := append([]float64{}, special...), append([]float64{1e300, -1e19}, special...)
	for range 50 {
		bases, exponents = append(bases, 10*random.NormFloat64()), append(exponents, 3*random.NormFloat64())
	}
	for _, x := range bases {
		for _, y := range exponents {
			if got, want := Pow(x, y), math.Pow(x, y); !agree(got, want, 3e-15) {
				t.Fatalf("%v^%v = %v, want %v", x, y, got, want)
			}
		}
	}
}

func TestRoughNormal(t *testing.T) {
	for _, share := range []float64{1e-9, 0.001, 0.1, 0.4, 0.4999, 0.5, 0.7, 0.99} {
		if got, want := RoughNormal(share), math.Sqrt2*math.Erfinv(2*share-1); !agree(got, want, 3e-3) {
			t.Errorf("at %v: got %v, want %v", share, got, want)
		}
	}
}

func TestFloor(t *testing.T) {
	for x, want := range map[float64]int{2.7: 2, -0.1: -1, 1e300: 0, math.Inf(-1): 0, math.NaN(): 0} {
		if got := Floor(x); got != want {
			t.Errorf("at %v: got %d, want %d", x, got, want)
		}
	}
}
