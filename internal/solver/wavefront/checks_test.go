package wavefront_test

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/solver/certificate"
	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/wavefront"
	"github.com/swingup/swingup/internal/solver/wavefront/front"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

func open(s *sweeptest.Solved) *wavefront.Function {
	return sweeptest.Must(wavefront.New(s.System()).Open(s.Object(method.ValueObject))).(*wavefront.Function)
}

func failures(t *testing.T, f *wavefront.Function) (names []string) {
	c := sweeptest.Must(wavefront.Certify(t.Context(), f, front.Losses{}))
	for _, condition := range c.Conditions {
		if condition.Checked && !condition.Passed {
			names = append(names, condition.Name)
		}
	}
	if c.Certified != (names == nil) {
		t.Errorf("certified is %v with the failures %v", c.Certified, names)
	}
	return names
}

// draft is a mesh whose cells a test may change.
type draft struct {
	*mesh.Mesh
	Cells []mesh.Cell
}

func spoilt(t *testing.T, spoil func(m *draft)) *wavefront.Function {
	s := open(sweeptest.Shared(t, "pendulum"))
	m := draft{Mesh: s.Mesh}
	for i := range m.Len() {
		m.Cells = append(m.Cells, *m.Cell(i))
	}
	spoil(&m)
	s.Mesh = sweeptest.Must(mesh.New(s.System, mesh.Patches{SeedCurves: m.SeedCurves, Cells: m.Cells}, m.Limits))
	return s
}

func TestASoundSweepPasses(t *testing.T) {
	if failed := failures(t, spoilt(t, func(*draft) {})); failed != nil {
		t.Errorf("failed %v", failed)
	}
}

func TestACoarseSweepFails(t *testing.T) {
	coarse := sweeptest.Shared(t, "pendulum", "sampling.resolution=0.2")
	if findings := strings.Join(coarse.Summary.Findings, "\n"); coarse.Summary.Certified ||
		!strings.Contains(findings, "failed, residual") || !strings.Contains(findings, "to do: halve sampling.resolution") {
		t.Error(findings)
	}
}

// The stored costates stay right, so only the gradient of J itself shows the fault.
func TestAPerturbedJFails(t *testing.T) {
	failed := failures(t, spoilt(t, func(m *draft) {
		for i := range m.Cells {
			for k := range m.Cells[i].J {
				m.Cells[i].J[k][0] *= 1.0001
				m.Cells[i].J[k][1] *= 1.0001
			}
		}
	}))
	if !slices.Contains(failed, "residual") || !slices.Contains(failed, "interpolation") {
		t.Errorf("failed only %v", failed)
	}
}

// Where a costlier branch lies under the hole, it obeys HJB too. Only a detour shows that it is not the lowest.
func TestAMissingBranchFails(t *testing.T) {
	failed := failures(t, spoilt(t, func(m *draft) {
		m.Limits.Cost = 1e3
		whole := slices.Clone(m.Cells)
		var kept []mesh.Cell
		for i := range whole {
			cut, _ := whole[i].Cut(0)
			if x := cut.X.At(0.5); x[0]*x[1] > 0 || cut.J[0] < 40 || cut.J[0] > 50 {
				kept = append(kept, whole[i])
			}
		}
		m.Cells = kept
	}))
	if !slices.Contains(failed, "bellman") || slices.Contains(failed, "residual") {
		t.Errorf("failed %v", failed)
	}
}

// A constant added to J changes no gradient. Real trajectories show it, forward and backward.
func TestARaisedJFails(t *testing.T) {
	failed := failures(t, spoilt(t, func(m *draft) { raise(m, 0.1, 0) }))
	if !slices.Contains(failed, "attainability") || !slices.Contains(failed, "audit") || slices.Contains(failed, "residual") {
		t.Errorf("failed %v", failed)
	}
}

// raise adds to J in every cell, and to its estimated error.
func raise(m *draft, cost, doubt float64) {
	for i := range m.Cells {
		m.Cells[i].J[0][0] += cost
		m.Cells[i].J[0][1] += cost
		m.Cells[i].Error += doubt
	}
}

func TestALargeResidualFailsTheBound(t *testing.T) {
	failed := failures(t, spoilt(t, func(m *draft) {
		for i := range m.Cells {
			if cell := &m.Cells[i]; cell.J[0][0] > 10 {
				cell.J[1][0] *= 1.05
				cell.J[1][1] *= 1.05
			}
		}
	}))
	if !slices.Contains(failed, "bound") {
		t.Errorf("failed only %v", failed)
	}
}

func TestALostStripFails(t *testing.T) {
	if c := sweeptest.Must(wavefront.Certify(t.Context(), spoilt(t, func(*draft) {}), front.Losses{Unresolved: 1})); c.Certified {
		t.Errorf("got %+v", c)
	}
}

// BenchmarkCertificate certifies one sweep at 50 sets of states, a million in all.
func BenchmarkCertificate(b *testing.B) {
	const blocks = 50
	f := open(sweeptest.Shared(b, "pendulum-saturated"))
	for b.Loop() {
		var means, bounds []float64
		for block := range blocks {
			c := wavefront.CertifyBlock(f, block)
			if !c.Certified {
				b.Errorf("block %d: %v", block, certificate.Failures(c))
			}
			means, bounds = append(means, c.Residual.Mean), append(bounds, *c.Bound)
		}
		b.ReportMetric(1e9*floats.Sum(means)/blocks, "mean-residual/1e-9")
		b.ReportMetric(1e9*slices.Min(means), "least-mean/1e-9")
		b.ReportMetric(1e9*slices.Max(means), "most-mean/1e-9")
		b.ReportMetric(slices.Min(bounds), "least-bound")
		b.ReportMetric(slices.Max(bounds), "most-bound")
	}
}
