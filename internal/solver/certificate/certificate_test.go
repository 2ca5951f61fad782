package certificate_test

import (
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/solution"
	"github.com/swingup/swingup/internal/solver/certificate"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

func failures(t *testing.T, s *solution.Solution) (names []string) {
	var evidence certificate.Evidence
	for _, probe := range certificate.Probes(s.System) {
		if err := evidence.Add(sweeptest.Must(certificate.Measure(t.Context(), s, probe))); err != nil {
			t.Fatal(err)
		}
	}
	c := certificate.Judge(s.System, &evidence, certificate.Sweep{Epsilon: 2e-4})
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

func spoilt(t *testing.T, spoil func(m *mesh.Mesh)) *solution.Solution {
	s := sweeptest.Shared(t, "pendulum").Solution()
	spoil(s.Mesh)
	s.Mesh = mesh.New(s.System, s.Mesh.Patches, s.Mesh.Limits)
	return s
}

func TestASoundSweepPasses(t *testing.T) {
	if failed := failures(t, spoilt(t, func(*mesh.Mesh) {})); failed != nil {
		t.Errorf("failed %v", failed)
	}
}

func TestACoarseSweepFails(t *testing.T) {
	coarse := sweeptest.Shared(t, "pendulum", "sampling.resolution=1")
	if failed := failures(t, coarse.Solution()); coarse.Summary.Certified || !slices.Contains(failed, "residual") {
		t.Errorf("failed only %v", failed)
	}
}

// The stored costates stay right, so only the gradient of J itself shows the fault.
func TestAPerturbedJFails(t *testing.T) {
	failed := failures(t, spoilt(t, func(m *mesh.Mesh) {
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

// Where a dearer sheet lies under the hole, it obeys HJB too. Only a detour shows that it is not the lowest.
func TestAMissingSheetFails(t *testing.T) {
	failed := failures(t, spoilt(t, func(m *mesh.Mesh) {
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
