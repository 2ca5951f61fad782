package simulate

import (
	"math"
	"testing"

	"github.com/swingup/swingup/internal/testkit/sweeptest"
	"github.com/swingup/swingup/value"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

// Under x' = u and the cost x^2 + r u^2, J = sqrt(r) x^2.
func TestJIsThatOfTheSweepWhoeverSteers(t *testing.T) {
	own := sweeptest.Shared(t, "one-state.yaml", "dynamics.x=u")
	other := sweeptest.Shared(t, "one-state.yaml", "dynamics.x=u", "cost=x^2 + 4*u^2")
	for steering, cost := range map[*sweeptest.Solved]float64{own: 1, other: 1.25} {
		optimal := sweeptest.Must(Named(t.Context(), steering.Sweep, "optimal", 1))
		runs := sweeptest.Must(Run(t.Context(), own.Sweep, optimal, [][]float64{{1}, {math.NaN()}}, Options{}))
		if r := runs[0]; math.Abs(r.J-1) > 1e-6 || r.Status != value.OK || math.Abs(r.Cost-cost) > 1e-4 || !r.Complete || runs[1].Status != value.Invalid {
			t.Errorf("got %+v", runs)
		}
	}
}

// Under u = 1 from 0, the cost is the integral of exp(-1.5 t) (t^2 + 1).
func TestADiscountedRunIsCompleteWithoutSettling(t *testing.T) {
	s := sweeptest.Shared(t, "one-state.yaml", "dynamics.x=u", "discount=1.5")
	r := sweeptest.Must(Run(t.Context(), s.Sweep, func() Controller { return push{} }, [][]float64{{0}}, Options{Horizon: Patience(s.Sweep)}))[0]
	if r.Settled || !r.Complete || math.Abs(r.Cost-(2/3.375+1/1.5)) > 1e-5 {
		t.Errorf("got %+v", r)
	}
}

type push struct{}

func (push) Control(_ float64, _, u []float64) bool {
	u[0] = 1
	return true
}
