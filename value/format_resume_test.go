package value_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/value"
)

// fixtureJ is the closed form of the two-state fixture, a double integrator, and of the
// three-state one, which adds the uncoupled z' = z - z^3 + w.
func fixtureJ(x []float64) float64 {
	cost := math.Sqrt(3)*(x[0]*x[0]+x[1]*x[1]) + 2*x[0]*x[1]
	if len(x) == 3 {
		cost += quad.Fixed(func(z float64) float64 { return 2*(z-z*z*z) + 2*math.Hypot(z-z*z*z, z) }, 0, x[2], 30, nil, 0)
	}
	return cost
}

// The stopped fixtures were killed in mid-run. All four have lost their larger task results, to stay small.
func TestSweepsOfFormat1AnswerAndResume(t *testing.T) {
	for name, x := range map[string][]float64{
		"two-state": {0.5, -0.25}, "two-state-stopped": {0.5, -0.25},
		"three-state": {0.3, -0.25, 0.4}, "three-state-stopped": {0.3, -0.25, 0.4},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ctx, folder := t.Context(), t.TempDir()
			if err := os.CopyFS(filepath.Join(folder, name), os.DirFS("testdata/format-1/"+name)); err != nil {
				t.Fatal(err)
			}
			check := func(when string) {
				var a value.Answer
				if testkit.Must(value.Open(ctx, folder, name)).Exact(x, &a); !(math.Abs(a.J-fixtureJ(x)) < 1e-7) {
					t.Errorf("%s: got %+v, want J = %v", when, a, fixtureJ(x))
				}
			}
			stored := testkit.Must(sweep.Open(ctx, testkit.Must(store.Open(ctx, folder)), name))
			if stored.Finished() == strings.HasSuffix(name, "-stopped") {
				t.Fatalf("finished: %v", stored.Finished())
			} else if stored.Finished() {
				check("as stored")
			}
			file := filepath.Join(t.TempDir(), "spec.yaml")
			if err := os.WriteFile(file, testkit.Must(stored.Spec()).Canonical(), 0o666); err != nil {
				t.Fatal(err)
			}
			testkit.Must(sweeptest.SolveIn(ctx, folder, file, "name="+name, "sampling.miss_rate=0.3"))
			check("after running again")
			if upgraded := testkit.Must(sweep.Open(ctx, testkit.Must(store.Open(ctx, folder)), name)); stored.Format() != 1 || upgraded.Format() != sweep.CurrentFormat() {
				t.Errorf("the format went from %d to %d", stored.Format(), upgraded.Format())
			}
		})
	}
}
