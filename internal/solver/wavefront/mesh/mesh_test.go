package mesh_test

import (
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

func open(s *sweeptest.Solved) *mesh.Mesh {
	return sweeptest.Must(mesh.Open(s.System(), s.Object(method.ValueObject)))
}

// A cell that the search misses would silently hand a state to a costlier branch.
func TestTheSearchMissesNoCell(t *testing.T) {
	m := open(sweeptest.Shared(t, "pendulum", "umax=4"))
	random := rand.New(rand.NewPCG(1, 2))
	for i := range m.Len() {
		cell := m.Cell(i)
		for _, s := range []float64{0, 1, random.Float64(), random.Float64()} {
			cut, _ := cell.Cut(2*random.Float64() - 1)
			if hit, _ := m.Lowest(cut.X.At(s)); hit.J > cut.Cost(s)+1e-5+cell.Error {
				t.Fatalf("at %v the search finds %v, but cell %d has %v", cut.X.At(s), hit.J, i, cut.Cost(s))
			}
		}
	}
}

// Cells are unpacked by the first lookup that needs them.
func TestFirstLookupsAllocateNothingAndMayRace(t *testing.T) {
	s := sweeptest.Shared(t, "pendulum", "umax=4")
	random := rand.New(rand.NewPCG(1, 2))
	states, costs := make([]mesh.Vec, 1000), make([]float64, 0, 1000)
	for i := range states {
		states[i] = mesh.Vec{6 * random.Float64(), 12*random.Float64() - 6}
	}
	m := open(s)
	if allocations := testing.AllocsPerRun(len(states)-1, func() {
		hit, _ := m.Lowest(states[len(costs)])
		costs = append(costs, hit.J)
	}); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
	m = open(s)
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			for i, x := range states {
				if hit, _ := m.Lowest(x); hit.J != costs[i] {
					t.Errorf("J%v is %v, and was %v", x, hit.J, costs[i])
				}
			}
		})
	}
	readers.Wait()
}

func TestACellIsBeyondAReachOnlyIfAllOfItIs(t *testing.T) {
	const reach = 0.5
	m, beyond := open(sweeptest.Shared(t, "pendulum", "umax=4")), 0
	for i := range m.Len() {
		if !m.Cell(i).Beyond(m.Frame, reach) {
			continue
		}
		beyond++
		for _, at := range []float64{-1 - mesh.Overhang, -0.5, 0, 0.5, 1 + mesh.Overhang} {
			if cut, _ := m.Cell(i).Cut(at); min(m.Frame.Reach(cut.X.At(0)), m.Frame.Reach(cut.X.At(0.5)), m.Frame.Reach(cut.X.At(1))) <= reach {
				t.Fatalf("cell %d comes within reach", i)
			}
		}
	}
	if beyond < m.Len()/10 {
		t.Errorf("only %d of %d cells are beyond", beyond, m.Len())
	}
}

func FuzzDecode(f *testing.F) {
	whole := open(sweeptest.Shared(f, "oscillator.yaml"))
	one := sweeptest.Must(mesh.Patches{SeedCurves: whole.SeedCurves, Cells: []mesh.Cell{*whole.Cell(0)}}.Pack(whole.Frame))
	f.Add(one.Encode(whole.Limits))
	f.Add(record.Append(mesh.SeedCurveLayout.Append(record.Append(nil, 1.0, 1.0), whole.SeedCurves...), make([]float64, 157)...)) // format 1
	f.Add([]byte{})
	f.Fuzz(func(t *testing.T, message []byte) {
		if packed, limits, err := mesh.Decode(whole.System, message); err == nil && len(packed.Encode(limits)) != len(message) {
			t.Error("a chunk does not encode to its own length")
		}
		if m, err := mesh.Open(whole.System, message); err == nil {
			m.Lowest(mesh.Vec{0.01, 0.01})
		}
	})
}
