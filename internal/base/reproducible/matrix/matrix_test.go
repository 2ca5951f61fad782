package matrix

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func draw(random *rand.Rand, rows, columns int) *mat.Dense {
	a := mat.NewDense(rows, columns, nil)
	a.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, a)
	return a
}

func TestAgainstGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 80 {
		n := 1 + trial%8
		a, b, tall := draw(random, n, n), draw(random, n, 3), draw(random, 2*n, n)
		var want mat.Dense
		same := func(name string, got mat.Matrix) {
			if !mat.EqualApprox(got, &want, 1e-9) {
				t.Fatalf("%s, size %d: got %v, want %v", name, n, got, &want)
			}
			want.Reset()
		}
		want.Mul(a.T(), b)
		same("product", Mul(a.T(), b))
		want.Exp(Scaled(1.5, a))
		same("exponential", Exp(a, 1.5))
		_ = want.Solve(a, b)
		same("solution", Factor(a).Solve(b))
		for _, system := range []mat.Matrix{tall, tall.T()} {
			rows, _ := system.Dims()
			right := draw(random, rows, 2)
			_ = want.Solve(system, right)
			got, rank := LeastSquares(system, right, 1e-10)
			if same("least squares", got); rank != n {
				t.Fatalf("rank %d, want %d", rank, n)
			}
		}
		want.Mul(tall.T(), tall)
		upper, _ := Cholesky(&want)
		same("Cholesky", Mul(upper.T(), upper))

		var eigen mat.Eigen
		eigen.Factorize(a, mat.EigenNone)
		largest := 0.0
		for _, value := range eigen.Values(nil) {
			largest = max(largest, cmplx.Abs(value))
		}
		_, radius := Dominant(a, 40)
		logDet, sign := mat.LogDet(a)
		x, f := mat.Col(nil, 0, b), Factor(a)
		want.CloneFrom(mat.NewDense(1, 4, []float64{largest, logDet, mat.Norm(a, 2), mat.Inner(b.ColView(0), a, b.ColView(0))}))
		same("radius, determinant, norm and inner product", mat.NewDense(1, 4, []float64{radius, f.LogDet(), Norm(a), Inner(x, a, x)}))
		if f.Negative() != (sign < 0) || f.NearlySingular() {
			t.Fatalf("the determinant of %v is misjudged", a)
		}
	}
}

func TestSingularMatrices(t *testing.T) {
	a := mat.NewDense(2, 2, []float64{1, 2, 2, 4})
	if f := Factor(a); !f.NearlySingular() || !math.IsInf(f.LogDet(), -1) || !Factor(Scaled(math.NaN(), a)).NearlySingular() {
		t.Error("a singular matrix passes for a regular one")
	}
	if _, definite := Cholesky(a); definite {
		t.Error("it passes for a definite one")
	}
	if x, rank := LeastSquares(a, mat.NewDense(2, 1, []float64{5, 10}), 1e-10); rank != 1 || !mat.EqualApprox(x, mat.NewDense(2, 1, []float64{1, 2}), 1e-14) {
		t.Errorf("the shortest solution is %v, at rank %d", x, rank)
	}
}

func TestDominantOfARepeatedEigenvalue(t *testing.T) {
	power, radius := Dominant(mat.NewDense(2, 2, []float64{-3, 1, 0, -3}), 30)
	if math.Abs(radius-3) > 1e-6 || math.Abs(power.At(1, 1)) > 1e-6 {
		t.Errorf("got %v and %v, want 3 and the first axis", radius, power)
	}
}
