package value_test

import (
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/base/table"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
	"github.com/swingup/swingup/value"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

type referenceRow struct {
	x, costate  []float64
	J, u, turns float64
}

func reference(t *testing.T, name string, states []string) (rows []referenceRow) {
	file := sweeptest.Must(os.Open(sweeptest.Path("testdata", "reference", name+".csv")))
	t.Cleanup(func() { file.Close() })
	n := len(states)
	columns := table.Numeric(append(append(states, table.Prefixed("p_", states)...), "J", "u0", "target_k")...)
	for _, row := range sweeptest.Must(table.Read(file, name, columns)) {
		v := row.Numbers
		rows = append(rows, referenceRow{v[:n], v[n : 2*n], v[2*n], v[2*n+1], v[2*n+2]})
	}
	return rows
}

func TestPendulumTables(t *testing.T) {
	for name, set := range map[string][]string{
		"pendulum":             {"umax=inf"},
		"pendulum-saturated":   nil,
		"pendulum-umax4":       {"umax=4"},
		"pendulum-ppo-weights": {"q2=0.1", "r=0.01"},
		"pendulum-discounted":  {"discount=0.15"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := sweeptest.Shared(t, "pendulum-saturated", set...)
			if !s.Summary.Certified {
				t.Errorf("not certified: %v", s.Summary.Findings)
			}
			var quick, exact value.Answer
			for i, row := range reference(t, name, s.Problem().StateNames()) {
				s.At(row.x, &quick)
				s.Exact(row.x, &exact)
				if !(math.Abs(quick.J-row.J) < 1e-5 && math.Abs(exact.J-row.J) < 2e-8) {
					t.Errorf("J%v is %v, and %v exactly; want %v", row.x, quick.J, exact.J, row.J)
				}
				// At the first state two mirror solutions tie.
				if i > 0 && !(floats.EqualApprox(exact.Gradient, row.costate, 1e-5) && math.Abs(quick.Control[0]-row.u) < 1e-3 &&
					math.Abs(quick.End[0]-2*math.Pi*row.turns) < 1e-9) {
					t.Errorf("at %v got %+v, want %+v", row.x, exact, row)
				}
			}
		})
	}
}

// A fifteenth of the subspaces and a short challenge; scripts/check-cartpole.sh runs the whole preset.
func TestCartPoleTable(t *testing.T) {
	t.Parallel()
	s := sweeptest.Shared(t, "cartpole", "sampling.subspaces=20", "sampling.trajectories=250", "sampling.miss_rate=0.3")
	if !s.Summary.Certified {
		t.Errorf("not certified: %v", s.Summary.Findings)
	}
	var a value.Answer
	rows, misses := reference(t, "cartpole", s.Problem().StateNames()), 0
	for _, row := range rows {
		if s.At(row.x, &a); a.Status != value.Estimate || !(a.J >= 0) {
			t.Errorf("a quick answer is %v, %s", a.J, a.Status)
		}
		if s.Exact(row.x, &a); !(a.J > row.J-1e-6 && a.J < 1.05*row.J) || a.Status != value.OK {
			t.Errorf("J%v is %v, %s; want %v", row.x, a.J, a.Status, row.J)
		} else if a.J > row.J+1e-6 {
			misses++
		}
	}
	if misses > 1 {
		t.Errorf("%d of %d states got a costlier branch", misses, len(rows))
	}
	points := sweeptest.Must(s.Curve(t.Context()))
	if len(points) < 20 {
		t.Fatalf("only %d ties", len(points))
	}
	for _, p := range points[:5] {
		checkTie(t, s.Function, p, 1e-5)
	}
}

// checkTie looks for a jump of the gradient next to a point of the nonsmooth set.
func checkTie(t *testing.T, f *value.Function, p value.CurvePoint, step float64) {
	t.Helper()
	var ahead, behind value.Answer
	for axis := range p.X {
		x := append([]float64{}, p.X...)
		x[axis] += step
		f.Exact(x, &ahead)
		x[axis] -= 2 * step
		f.Exact(x, &behind)
		if floats.Distance(ahead.Gradient, behind.Gradient, 2) > 0.01 && (p.Steep || math.Abs(ahead.J-p.J) < 1e3*step) {
			return
		}
	}
	t.Errorf("J is smooth at %+v", p)
}
