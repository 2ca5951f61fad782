package trajopt

import (
	"testing"

	"github.com/swingup/swingup/internal/base/backend"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/spec"
)

func BenchmarkBackwardStep(b *testing.B) {
	s := solverOf(b, "cartpole")
	program := newModel(s.System).compileBackward()
	for _, kind := range backend.Available() {
		b.Run(string(kind), func(b *testing.B) {
			m := program.New(kind)
			for i := range m.In {
				m.In[i].Fill(0.3)
			}
			for b.Loop() {
				m.Run()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*program.Len()), "ns/instruction")
		})
	}
}

func solverOf(t testing.TB, source string) *Solver {
	s, err := spec.Load(source, nil)
	if err != nil {
		s, err = spec.Parse("test", []byte(source), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	return NewSolver(testkit.Must(pmp.New(testkit.Must(problem.New(s)))))
}
