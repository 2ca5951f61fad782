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
	// Changes counts how often a node has been lowered.
	Changes int
}

// NewKnown returns a grid on which only the ellipses have been seen.
func NewKnown(s *pmp.System, ellipses []mesh.SeedCurve) *Known {
	k := &Known{system: s, frame: mesh.NewFrame(s)}
	k.nodes = make([]Sighting, k.frame.Size())
	k.wanted = make([]bool, k.frame.Size())
	bare, _ := mesh.New(s, mesh.Patches{SeedCurves: ellipses}, mesh.Limits{Cost: math.Inf(1), Reach: math.Inf(1)}) // only cells can be refused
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
		offset, room := x[i]-axis.Centre, float64(axis.Half*(1+edgeRounding))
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
			gained = gained || k.wanted[node] && s.J+float64(boundMargin*k.system.CostUnit()) < k.nodes[node].J
			k.nodes[node] = s
			k.Changes++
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

// sight records where a cell, which has these boxes, lies over nodes of the grid, if cheaper than what seen holds.
func sight(f *mesh.Frame, cell *mesh.Cell, boxes []mesh.Box, seen map[int]Sighting) {
	var hit mesh.Hit
	for p := range boxes {
		first, last := boxes[p].Span(f)
		for i := first[0] + 1; i <= last[0]; i++ {
			for j := first[1] + 1; j <= last[1]; j++ {
				if x := (mesh.Vec{f.Axes[0].Node(i), f.Axes[1].Node(j)}); !boxes[p].Holds(f, x) || !boxes[p].Find(f, cell, x, &hit) {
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
