package vector

import (
	"math"
	"slices"
	"testing"
)

func TestProductsAreRoundedBeforeTheyAreAdded(t *testing.T) {
	// The square of x is 1 + 2^-29 + 2^-60, whose last term only a fused operation keeps.
	const x, square = 1 + 0x1p-30, 1 + 0x1p-29
	sum := []float64{-square}
	if AddScaled(sum, x, []float64{x}); sum[0] != 0 || Dot([]float64{-square, x}, []float64{1, x}) != 0 {
		t.Error("a product was fused")
	}
}

func TestKnownValues(t *testing.T) {
	a, b := []float64{3, -4}, []float64{6, 0}
	got := append(AddScaledTo(make([]float64, 2), a, 2, b), Dot(a, b), Sum(a), Largest(a), Distance(a, b))
	if want := []float64{15, -4, 18, -1, 4, 5}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	for _, scale := range []float64{0, 0x1p-700, 1, 0x1p700, math.Inf(1)} {
		if got := Norm([]float64{3 * scale, -4 * scale}); got != 5*scale {
			t.Errorf("at a scale of %v the norm is %v", scale, got)
		}
	}
	if nan := []float64{1, math.NaN(), 2}; !math.IsNaN(Norm(nan)) || !math.IsNaN(Largest(nan)) {
		t.Error("a NaN was lost")
	}
}
