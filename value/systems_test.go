package value_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/swingup/swingup/internal/testkit/sweeptest"
	"github.com/swingup/swingup/value"
)

func quadratic(a, b, c float64) func([]float64) float64 {
	return func(x []float64) float64 { return a*x[0]*x[0] + 2*b*x[0]*x[1] + c*x[1]*x[1] }
}

// secondOrder solves the Riccati equation of x' = v, v' = -k x - d v + u under the cost x^2 + v^2 + u^2.
func secondOrder(k, d float64) func([]float64) float64 {
	b := math.Hypot(k, 1) - k
	c := math.Sqrt(d*d+2*b+1) - d
	return quadratic(k*c+d*b+b*c, b, c)
}

func TestExamplesHaveTheirClosedForms(t *testing.T) {
	for name, want := range map[string]func([]float64) float64{
		"closed-form.yaml":            quadratic(0.5, 0, 1),
		"double-integrator.yaml":      secondOrder(0, 0),
		"double-integrator.yaml qv=0": quadratic(math.Sqrt2, 1, math.Sqrt2),
		"oscillator.yaml":             secondOrder(4, 0.2),
		"two-controls.yaml":           quadratic(1+math.Sqrt2, 0, 1+math.Sqrt2),
		"one-state.yaml": func(x []float64) float64 {
			return quad.Fixed(func(v float64) float64 { return 2*(v-v*v*v) + 2*math.Hypot(v-v*v*v, v) }, 0, math.Abs(x[0]), 200, nil, 0)
		},
		// The second state is stable and costs nothing, so P is singular.
		"double-integrator.yaml dynamics.x=x+u dynamics.v=x-v qv=0": quadratic(1+math.Sqrt2, 0, 0),
		// With a discount d, P solves P^2 + (d - 2) P = 1.
		"two-controls.yaml discount=0.5": quadratic(2, 0, 2),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			words := strings.Fields(name)
			s := sweeptest.Shared(t, words[0], words[1:]...)
			if !s.Summary.Certified {
				t.Errorf("not certified: %v", s.Summary.Findings)
			}
			var exact value.Answer
			for _, x := range append(sweeptest.Must(s.Random(200, 1)), sweeptest.Must(s.Grid(5))...) {
				quick, _ := s.J(x)
				if s.Exact(x, &exact); !(math.Abs(quick-want(x)) < 1e-5 && math.Abs(exact.J-want(x)) < 1e-7) {
					t.Fatalf("J%v is %v, and %v exactly; want %v", x, quick, exact.J, want(x))
				}
			}
		})
	}
}

// These have no closed form, so the simulator, which shares no integrator with the sweep, is the judge.
func TestOtherSystemsCostWhatJSays(t *testing.T) {
	for _, name := range []string{
		"double-integrator-limited.yaml", "offset-target.yaml", "gymnasium-pendulum.yaml",
		"pendulum controls.u.limit=[-5,7] m=1.3 b=0.4 q1=3", "pendulum discount=1",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			words := strings.Fields(name)
			s := sweeptest.Shared(t, words[0], words[1:]...)
			if !s.Summary.Certified {
				t.Errorf("not certified: %v", s.Summary.Findings)
			}
			for _, x := range sweeptest.Must(s.Random(40, 2)) {
				cost, _ := s.J(x)
				if path, status := s.Optimal(x); status != value.OK || !(math.Abs(path[0].J-cost) < 1e-4*(1+cost)) {
					t.Fatalf("from %v: %s, with J %v", x, status, cost)
				}
			}
		})
	}
}

func TestALimitBindsOnlyAwayFromTheTarget(t *testing.T) {
	s, free := sweeptest.Shared(t, "double-integrator-limited.yaml"), secondOrder(0, 0)
	near, far := []float64{0.3, 0.1}, []float64{3, 3}
	if cost, _ := s.J(near); math.Abs(cost-free(near)) > 1e-6 {
		t.Errorf("near the target J is %v, want %v", cost, free(near))
	}
	if cost, _ := s.J(far); !(cost > 2*free(far)) {
		t.Errorf("far out J is %v, hardly above %v", cost, free(far))
	}
}

func TestStatesThatCannotReachTheTargetGetNoNumber(t *testing.T) {
	t.Parallel()
	s := sweeptest.Shared(t, "partly-reachable.yaml")
	if c := sweeptest.Must(s.Certificate(t.Context())); c.Certified || math.Abs(c.Coverage-0.5) > 0.01 ||
		!strings.Contains(strings.Join(s.Summary.Findings, ";"), "cannot reach the target") {
		t.Errorf("got %+v and %v", c, s.Summary.Findings)
	}
	for _, x := range sweeptest.Must(s.Random(500, 1)) {
		if cost, status := s.J(x); (status == value.OK) != (math.Abs(x[0]) < 1) || math.IsNaN(cost) == (status == value.OK) {
			t.Fatalf("J%v is %v, %s", x, cost, status)
		}
	}
}

func solveText(t *testing.T, text string) *sweeptest.Solved {
	path := filepath.Join(t.TempDir(), "system.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return sweeptest.Shared(t, path)
}

func TestThreeStatesWithComplexSlowPoles(t *testing.T) {
	t.Parallel()
	s := solveText(t, `{states: [x, v, w], controls: [u, z], dynamics: {x: v, v: -4*x + u, w: w + z},
		cost: x^2 + v^2 + w^2 + u^2 + z^2, sampling: {subspaces: 30, trajectories: 200, miss_rate: 0.3}}`)
	if !s.Summary.Certified || s.Summary.Trajectories != 6000 {
		t.Errorf("got %+v", s.Summary)
	}
	var a value.Answer
	for _, x := range sweeptest.Must(s.Random(50, 1)) {
		if s.Exact(x, &a); !(math.Abs(a.J-secondOrder(4, 0)(x)-(1+math.Sqrt2)*x[2]*x[2]) < 1e-7) {
			t.Fatalf("J%v is %v, %s", x, a.J, a.Status)
		}
	}
}

// Just outside the region the root has no value.
func TestTrajectoriesThatBlowUpEndAloneAndAreCounted(t *testing.T) {
	t.Parallel()
	s := solveText(t, `{states: [x, y], controls: [u], dynamics: {x: y, y: u - y*sqrt(1.5 - y)}, cost: x^2 + y^2 + u^2}`)
	if cost, status := s.J([]float64{0.5, 0.5}); status != value.OK || !strings.Contains(strings.Join(s.Summary.Findings, ";"), "blew up") {
		t.Errorf("J is %v, %s; findings: %v", cost, status, s.Summary.Findings)
	}
}
