package front

import (
	"math"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

const (
	// peakRoom allows for peaks of J between the nodes.
	peakRoom = 1.08
	// edgeRounding keeps a node on the region's edge inside it.
	edgeRounding = 1e-9
	// boundMargin is added to every bound, in cost units, so that a tie ends neither branch.
	boundMargin = 0.01
	// On one smooth branch the trapezoid rule links two corners to within smoothDefect of the change
	// of slope, or flatDefect of the margin. Across a kink it misses by up to a half.
	smoothDefect, flatDefect = 0.08, 0.1
	// A cut is compared with the bounds twice in each square that it crosses, up to this often.
	maxProbes = 64
)

// Sighting is a branch over a node of the grid.
type Sighting struct {
	Node    int64
	J       float64
	Costate mesh.Vec
}

// Known is the cheapest branch seen so far over each node of the grid.
type Known struct {
	system *pmp.System
	frame  *mesh.Frame
	nodes  []Sighting
	wanted []bool // whether a node lies in the region
}

// NewKnown returns a grid on which only the ellipses have been seen.
func NewKnown(s *pmp.System, ellipses []mesh.SeedCurve) *Known {
	k := &Known{system: s, frame: mesh.NewFrame(s)}
	k.nodes = make([]Sighting, k.frame.Size())
	k.wanted = make([]bool, k.frame.Size())
	bare := mesh.New(s, mesh.Patches{SeedCurves: ellipses}, mesh.Limits{Cost: math.Inf(1), Reach: math.Inf(1)})
	k.eachNode(func(i, j int, x mesh.Vec) {
		node := &k.nodes[k.frame.Number(i, j)]
		node.J = math.Inf(1)
		k.wanted[k.frame.Number(i, j)] = k.inRegion(x)
		if k.frame.Reach(x) <= 1 {
			if hit, ok := bare.Lowest(x); ok {
				node.J, node.Costate = hit.J, hit.Costate
			}
		}
	})
	return k
}

// inRegion reports whether a node lies in the region. The nodes of a periodic axis need not fall on its
// edge, so there the next one counts too.
func (k *Known) inRegion(x mesh.Vec) bool {
	for i, axis := range k.frame.Axes {
		offset, room := x[i]-axis.Centre, axis.Half*(1+edgeRounding)
		if axis.Period > 0 {
			offset, room = math.Remainder(offset, axis.Period), room+axis.Node(1)
		}
		if !(math.Abs(offset) <= room) {
			return false
		}
	}
	return true
}

func (k *Known) eachNode(visit func(i, j int, x mesh.Vec)) {
	for i := range k.frame.Axes[0].Squares {
		for j := range k.frame.Axes[1].Squares {
			visit(i, j, mesh.Vec{k.frame.Axes[0].Node(i), k.frame.Axes[1].Node(j)})
		}
	}
}

// Add records sightings and, for a symmetric problem, their mirror images. It reports whether that
// covered more of the region, or lowered J there.
func (k *Known) Add(sightings []Sighting) (gained bool) {
	record := func(node int, s Sighting) {
		if s.J < k.nodes[node].J {
			gained = gained || k.wanted[node] && s.J+boundMargin*k.system.CostUnit() < k.nodes[node].J
			k.nodes[node] = s
		}
	}
	columns := k.frame.Axes[1].Squares
	for _, s := range sightings {
		node := k.frame.Number(int(s.Node)/columns, int(s.Node)%columns)
		record(node, s)
		if k.frame.Symmetric {
			s.Costate = s.Costate.Times(-1)
			record(k.frame.Number(-(node/columns), -(node%columns)), s)
		}
	}
	return gained
}

// Ceiling is a cost that no optimal trajectory from the region exceeds. Without a discount J falls
// along a trajectory, so that is the region's costliest state; it is infinite until all are covered.
func (k *Known) Ceiling() float64 {
	if k.system.Discount > 0 {
		return math.Inf(1)
	}
	costliest := 0.0
	for node, wanted := range k.wanted {
		if wanted {
			costliest = max(costliest, k.nodes[node].J)
		}
	}
	return peakRoom * costliest
}

// Covered reports whether a branch has been seen over every node of the region.
func (k *Known) Covered() bool {
	for node, wanted := range k.wanted {
		if wanted && math.IsInf(k.nodes[node].J, 1) {
			return false
		}
	}
	return true
}

// Bounds holds, for each square of the grid, a cost above which a branch is surely not the lowest.
type Bounds []float32

// Bounds is finite only on squares whose corners lie on one smooth branch. Between corners on two
// branches there may be a sliver that is costlier than both, and its trajectories must live.
func (k *Known) Bounds() Bounds {
	bounds := make(Bounds, len(k.nodes))
	margin := boundMargin * k.system.CostUnit()
	k.eachNode(func(i, j int, x mesh.Vec) {
		square := k.frame.Number(i, j)
		bounds[square] = float32(math.Inf(1))
		if math.IsInf(k.nodes[square].J, 1) {
			return
		}
		size := mesh.Vec{k.frame.Axes[0].Node(i + 1), k.frame.Axes[1].Node(j + 1)}.Sub(x)
		var corners [4]*Sighting
		for c := range corners {
			corners[c] = &k.nodes[k.frame.Number(i+c/2, j+c%2)]
		}
		costliest, bend, defect := corners[0].J, 0.0, 0.0
		for b := 1; b < 4; b++ {
			costliest = max(costliest, corners[b].J)
			for a := range b {
				d := mesh.Vec{size[0] * float64(b/2-a/2), size[1] * float64(b%2-a%2)}
				slopeA, slopeB := corners[a].Costate.Dot(d), corners[b].Costate.Dot(d)
				bend = max(bend, math.Abs(slopeB-slopeA))
				defect = max(defect, math.Abs(corners[b].J-corners[a].J-(slopeA+slopeB)/2))
			}
		}
		if defect <= smoothDefect*bend+flatDefect*margin {
			bounds[square] = float32(costliest + bend + margin)
		}
	})
	return bounds
}

// Above reports whether a whole cut lies above known branches, or above the ceiling.
func (b Bounds) Above(f *mesh.Frame, cut *mesh.Cut, ceiling float64) bool {
	squares, doubt := 0.0, 2*math.Abs(cut.Mismatch())
	for i, axis := range f.Axes {
		squares += math.Abs(axis.Position(cut.X.At(1)[i]) - axis.Position(cut.X.At(0)[i]))
	}
	probes := 2 + int(min(2*squares, maxProbes))
	for i := range probes + 1 {
		s := float64(i) / float64(probes)
		if !(cut.Cost(s)-doubt > min(ceiling, float64(b[f.Square(cut.X.At(s))]))) {
			return false
		}
	}
	return true
}

// sight records where the boxes lie over nodes of the grid, if cheaper than what seen holds.
func sight(f *mesh.Frame, boxes []mesh.Box, seen map[int]Sighting) {
	var hit mesh.Hit
	for p := range boxes {
		first, last := boxes[p].Span(f)
		for i := first[0] + 1; i <= last[0]; i++ {
			for j := first[1] + 1; j <= last[1]; j++ {
				if !boxes[p].Find(f, mesh.Vec{f.Axes[0].Node(i), f.Axes[1].Node(j)}, &hit) {
					continue
				}
				node, cost := f.Number(i, j), hit.J+hit.Cell.Error
				if old, ok := seen[node]; !ok || cost < old.J {
					seen[node] = Sighting{int64(node), cost, hit.Costate}
				}
			}
		}
	}
}
