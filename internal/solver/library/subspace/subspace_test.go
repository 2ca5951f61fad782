package subspace

import (
	"math"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/spec"
)

func cartPole() *shoot.Solver {
	return shoot.NewSolver(testkit.Must(pmp.New(testkit.Must(problem.New(testkit.Must(spec.Load("cartpole", nil)))))))
}

// The quadratic model alone leaves a residual of about 1e-4 on this curve.
func TestSeedsBetweenARingsPointsObeyHJB(t *testing.T) {
	s := cartPole()
	curve := testkit.Must(newSeedCurve(s, 7, Level(s.System, 0)))
	for angle := 0.1; angle < 7; angle += 0.37 {
		if drift := s.Drift(curve.Seed(angle)); !(math.Abs(drift) < 1e-8) {
			t.Fatalf("the residual is %v at %v", drift, angle)
		}
	}
}

func TestRefinementSpendsItsBudgetWhereTrajectoriesPart(t *testing.T) {
	s := cartPole()
	angles := testkit.Must(Integrate(t.Context(), s, 3, 200, NewTable(s.System))).Angles
	nearSlowMode := len(slices.DeleteFunc(slices.Clone(angles), func(a float64) bool { return math.Abs(a) > 0.1 }))
	if len(angles) != 200 || !slices.IsSorted(angles) || nearSlowMode < 50 {
		t.Errorf("%d seeds, %d near the slow mode", len(angles), nearSlowMode)
	}
}

func FuzzMerge(f *testing.F) {
	s := cartPole()
	one := NewTable(s.System)
	one.add(Sample{Cell: 5, J: 1}, make([]float32, 6))
	f.Add(one.Encode())
	f.Fuzz(func(t *testing.T, chunk []byte) {
		if table := NewTable(s.System); table.Merge(chunk) == nil && len(table.Encode()) > len(chunk) {
			t.Error("merging made samples up")
		}
	})
}
