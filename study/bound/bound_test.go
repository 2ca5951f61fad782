package bound

import (
	"math"
	"strings"
	"testing"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

func solve(t *testing.T, s *sweeptest.Solved, degree int) *Bound {
	return sweeptest.Must(sweeptest.Must(NewProgram(t.Context(), s.Sweep, degree)).Solve(t.Context()))
}

func TestTheBoundOfALinearSystemIsItsValueFunction(t *testing.T) {
	b := solve(t, sweeptest.Shared(t, "double-integrator.yaml"), 2)
	if got, want := b.At([]float64{1, 2}), 5*math.Sqrt(3)+4; math.Abs(got-want) > 1e-3 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBoundsStayBelowJAndTighten(t *testing.T) {
	for _, s := range []*sweeptest.Solved{sweeptest.Shared(t, "pendulum", "umax=4"), sweeptest.Shared(t, "offset-target.yaml")} {
		low, high := solve(t, s, 3), solve(t, s, 5)
		if low.Checked != 100_000 || !(0 < high.MeanGap && high.MeanGap < low.MeanGap && low.MeanGap < low.MeanJ) || math.Abs(high.MeanJ-high.MeanGap-high.Mean) > 0.3 {
			t.Errorf("the gaps are %v and %v, of %v", low.MeanGap, high.MeanGap, low.MeanJ)
		}
	}
}

func TestVerificationSeesASpoiltGramMatrix(t *testing.T) {
	r := sweeptest.Must(NewProgram(t.Context(), sweeptest.Shared(t, "pendulum", "umax=4").Sweep, 3)).relaxation
	grams := sweeptest.Must(r.program.Solve(t.Context())).X
	grams[0] -= 1e3
	if _, least, residual := r.verify(grams); least >= 0 || residual <= maxResidual {
		t.Errorf("the least eigenvalue is %v and the residual %v", least, residual)
	}
}

func TestOtherFormulasAreRefused(t *testing.T) {
	if _, err := NewProgram(t.Context(), sweeptest.Shared(t, "two-controls.yaml").Sweep, 3); !input.IsBad(err) || !strings.Contains(err.Error(), "dynamics.x") {
		t.Errorf("got %v", err)
	}
}
