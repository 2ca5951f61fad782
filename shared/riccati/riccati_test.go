package riccati

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestDoubleIntegratorHasItsClosedForm(t *testing.T) {
	p, err := Solve(mat.NewDense(2, 2, []float64{0, 1, 0, 0}), mat.NewDense(2, 2, []float64{0, 0, 0, 1}), mat.NewDiagDense(2, []float64{1, 1}))
	if want := mat.NewDense(2, 2, []float64{math.Sqrt(3), 1, 1, math.Sqrt(3)}); err != nil || !mat.EqualApprox(p, want, 1e-14) {
		t.Errorf("got %v, %v", p, err)
	}
}

func TestRandomEquationsAreSolvedAndStabilised(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	draw := func(rows, columns int) *mat.Dense {
		m := mat.NewDense(rows, columns, nil)
		m.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, m)
		return m
	}
	for trial := range 100 {
		n := 1 + trial%6
		a, b, c := draw(n, n), draw(n, 2), draw(2, n)
		var g, q, left, quadratic mat.Dense
		g.Mul(b, b.T())
		q.Mul(c.T(), c)
		p, err := Solve(a, &g, &q)
		if err != nil {
			t.Fatal(err)
		}
		left.Mul(p, a)
		left.Add(&left, mat.DenseCopyOf(left.T()))
		left.Add(&left, &q)
		quadratic.Product(p, &g, p)
		if left.Sub(&left, &quadratic); mat.Norm(&left, 1) > 1e-10*(1+mat.Norm(&quadratic, 1)) || Abscissa(ClosedLoop(a, &g, p)) >= 0 {
			t.Fatalf("trial %d leaves %v", trial, mat.Norm(&left, 1))
		}
	}
}

func TestOnlyAStuckModeThatDoesNotDecayIsUnstabilisable(t *testing.T) {
	b := mat.NewDense(2, 1, []float64{0, 1})
	for rate, want := range map[float64]bool{-1: false, 0: true, 1: true} {
		a := mat.NewDense(2, 2, []float64{rate, 0, 1, 1})
		if got := Unstabilisable(a, b) != nil; got != want {
			t.Errorf("rate %v: got %v", rate, got)
		}
		if _, err := Solve(a, mat.NewDiagDense(2, []float64{0, 1}), mat.NewDiagDense(2, []float64{1, 1})); (err != nil) != want {
			t.Errorf("rate %v: Solve gives %v", rate, err)
		}
	}
}
