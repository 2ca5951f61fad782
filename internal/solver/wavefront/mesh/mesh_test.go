package mesh_test

import (
	"math/rand/v2"
	"testing"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/wavefront"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

func open(s *sweeptest.Solved) *mesh.Mesh {
	return sweeptest.Must(wavefront.New(s.System()).Open(s.Object(method.ValueObject))).(*wavefront.Function).Mesh
}

// A cell that the search misses would silently hand a state to a costlier branch.
func TestTheSearchMissesNoCell(t *testing.T) {
	m := open(sweeptest.Shared(t, "pendulum", "umax=4"))
	random := rand.New(rand.NewPCG(1, 2))
	for i := range m.Cells {
		cell := &m.Cells[i]
		for _, s := range []float64{0, 1, random.Float64(), random.Float64()} {
			cut, _ := cell.Cut(2*random.Float64() - 1)
			if hit, _ := m.Lowest(cut.X.At(s)); hit.J > cut.Cost(s)+1e-5+cell.Error {
				t.Fatalf("at %v the search finds %v, but cell %d has %v", cut.X.At(s), hit.J, i, cut.Cost(s))
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	whole := open(sweeptest.Shared(f, "oscillator.yaml"))
	f.Add(mesh.Patches{SeedCurves: whole.SeedCurves, Cells: whole.Cells[:1]}.Encode(whole.Limits))
	f.Add([]byte{})
	f.Fuzz(func(t *testing.T, chunk []byte) {
		patches, limits, err := mesh.DecodeWhole(whole.System, chunk)
		if err != nil {
			return
		}
		if len(patches.Encode(limits)) != len(chunk) {
			t.Error("a chunk does not encode to its own length")
		}
		mesh.New(whole.System, patches, limits).Lowest(mesh.Vec{0.01, 0.01})
	})
}
