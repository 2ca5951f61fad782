package value_test

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/swingup/swingup/internal/testkit/sweeptest"
	"github.com/swingup/swingup/value"
)

func saturated(t testing.TB) *sweeptest.Solved { return sweeptest.Shared(t, "pendulum-saturated") }
func free(t testing.TB) *sweeptest.Solved {
	return sweeptest.Shared(t, "pendulum-saturated", "umax=inf")
}

func TestResidualsAndClosedLoopOfThePresets(t *testing.T) {
	t.Parallel()
	for s, limit := range map[*sweeptest.Solved]float64{free(t): 1e-6, saturated(t): 1e-5} {
		if c := sweeptest.Must(s.Certificate(t.Context())); c.Coverage != 1 || !(c.Residual.Mean < limit && c.Residual.Mean > 0) || !(*c.Bound < 0.05) {
			t.Errorf("got %+v", c)
		}
		for _, x := range sweeptest.Must(s.Grid(30)) {
			cost, _ := s.J(x)
			if path, status := s.Optimal(x); status != value.OK || !(math.Abs(path[0].J/cost-1) < 1e-3) {
				t.Fatalf("from %v: %s, with J %v", x, status, cost)
			}
		}
	}
}

func TestJIsPeriodicAndEvenFromManyGoroutines(t *testing.T) {
	s := saturated(t)
	var group sync.WaitGroup
	for seed := range uint64(4) {
		group.Go(func() {
			for _, x := range sweeptest.Must(s.Random(2000, seed)) {
				cost, _ := s.J(x)
				if image, _ := s.J([]float64{40*math.Pi - x[0], -x[1]}); !(math.Abs(image-cost) < 1e-6) {
					t.Errorf("J%v is %v, and %v at its image", x, cost, image)
				}
			}
		})
	}
	group.Wait()
}

func TestNoAnswerIsNaNWithAReason(t *testing.T) {
	var a value.Answer
	for want, states := range map[value.Status][][]float64{
		value.Uncovered: {{0, 100}, {1, -1e300}},
		value.Invalid:   {{0}, {0, 0, 0}, {math.NaN(), 0}, {0, math.Inf(1)}, {1e18, 0}},
	} {
		for _, x := range states {
			for _, ask := range []func([]float64, *value.Answer){saturated(t).At, saturated(t).Exact} {
				if ask(x, &a); a.Status != want || !math.IsNaN(a.J) || !math.IsNaN(a.Control[0]) {
					t.Errorf("at %v got %+v, want %s", x, a, want)
				}
			}
		}
	}
}

func TestLookupsDoNotAllocate(t *testing.T) {
	s, x := saturated(t), []float64{2, 1}
	var a value.Answer
	if count := testing.AllocsPerRun(100, func() { s.At(x, &a); s.J(x) }); count > 0 || a.Status != value.OK {
		t.Errorf("%v allocations, status %s", count, a.Status)
	}
}

func TestCurveIsCompleteAndInOrder(t *testing.T) {
	t.Parallel()
	for _, s := range []*sweeptest.Solved{free(t), saturated(t)} {
		points, steep := sweeptest.Must(s.Curve(t.Context())), 0
		nearest := func(x []float64) float64 {
			least := math.Inf(1)
			for _, p := range points {
				least = min(least, math.Abs(p.X[0]-x[0])+math.Abs(p.X[1]-x[1]))
			}
			return least
		}
		for i, p := range points {
			if p.Steep {
				steep++
			}
			if i > 0 && p.Branch == points[i-1].Branch && math.Hypot(p.X[0]-points[i-1].X[0], p.X[1]-points[i-1].X[1]) > 0.012 {
				t.Fatalf("a branch jumps at %+v", p)
			}
			if i%500 == 0 {
				checkTie(t, s.Function, p, 2e-4)
			}
		}
		if (steep > 0) != (s == saturated(t)) {
			t.Errorf("%d points are steep", steep)
		}
		// Wherever the end of the optimal trajectory changes, a curve must pass.
		var a, b value.Answer
		for _, x := range sweeptest.Must(s.Random(30_000, 3)) {
			s.At(x, &a)
			if s.At([]float64{x[0] + 0.004, x[1]}, &b); a.End[0] != b.End[0] && max(math.Abs(x[0]), math.Abs(x[1])) < 7.9 && nearest(x) > 0.02 {
				t.Errorf("no curve near %v", x)
			}
		}
	}
}

func TestABudgetIsSpentExactly(t *testing.T) {
	t.Parallel()
	for budget, want := range map[string]int{"40": 40, "3001": 3001} {
		s, count := sweeptest.Shared(t, "pendulum", "sampling.trajectories="+budget), 0
		err := s.Trajectories(t.Context(), 0, func(value.Trajectory) error { count++; return nil })
		if err != nil || s.Summary.Trajectories != want || count != want || s.Summary.Certified != (want > 1000) {
			t.Errorf("budget %d: %d exported, %v, %v", want, count, s.Summary.Findings, err)
		}
		// A starved sweep answers less, and never wrongly.
		for _, x := range sweeptest.Must(s.Random(500, 1)) {
			right, _ := free(t).J(x)
			if cost, status := s.J(x); status == value.OK && math.Abs(cost-right) > 1e-4 {
				t.Fatalf("budget %d: J%v is %v, want %v", want, x, cost, right)
			}
		}
	}
}

func TestOpenNamesWhatTheStoreHolds(t *testing.T) {
	if _, err := value.Open(t.Context(), "testdata/format-1", "rocket"); err == nil || !strings.Contains(err.Error(), "one-state, pendulum") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkAt(b *testing.B) {
	s := saturated(b)
	states, i := sweeptest.Must(s.Random(1<<16, 1)), 0
	var a value.Answer
	b.ReportAllocs()
	times := make([]time.Duration, len(states))
	for b.Loop() {
		began := time.Now()
		s.At(states[i%len(states)], &a)
		times[i%len(states)] = time.Since(began)
		i++
	}
	times = times[:min(i, len(times))]
	slices.Sort(times)
	b.ReportMetric(float64(times[len(times)/2]), "median-ns")
}

func BenchmarkOpen(b *testing.B) {
	for _, preset := range []string{"pendulum-saturated", "pendulum"} {
		for _, discount := range []string{"discount=0", "discount=0.15"} {
			b.Run(preset+"/"+discount, func(b *testing.B) {
				s := sweeptest.Shared(b, preset, discount)
				b.ReportAllocs()
				for b.Loop() {
					sweeptest.Must(value.Open(b.Context(), s.Store, s.Name))
				}
			})
		}
	}
}
