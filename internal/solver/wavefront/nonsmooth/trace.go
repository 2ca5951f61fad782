// Package nonsmooth finds where a value function is not smooth: where its lowest branch changes.
//
// Algorithm 1 of Han and Yang (L4DC 2024) intersects level sets with their copies one period away,
// which misses ties between two branches of one copy. Here the value function itself is searched
// for jumps of its gradient.
package nonsmooth

import (
	"context"
	"math"

	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

const (
	// spacing of the lattice on whose edges points are found, in units.
	spacing = 1. / 128
	// A mesh of over crowdedCells has hundreds of windings of its curves, and crowdedSpacing times the spacing.
	crowdedCells, crowdedSpacing = 100_000, 4
	// coarse is how many lattice steps lie between the lines that are searched for new curves.
	coarse = 16
	// bracket is the length, in units, to which a crossing is narrowed by bisection.
	bracket = 1e-5

	// A jump of the costate counts if it is over noiseShare of a cost unit plus slopeShare of the
	// costate, and over jumpShare of the costate's whole change along the edge.
	noiseShare, slopeShare, jumpShare = 1e-3, 0.1, 0.1
	// A tie is steep if J changes over the bracket by costNoise of itself more than its slopes explain,
	// or if its slope is over steepTie times J per unit.
	costNoise, steepTie = 1e-4, 100
)

// Point is a point of a nonsmooth curve.
type Point struct {
	X      mesh.Vec
	J      float64
	Branch int64
	// Steep is 1 where J climbs to the tie through a layer so thin that it looks like a jump.
	Steep int64
}

// Trace returns the nonsmooth curves over the problem's region, in order along each branch. It uses
// all cores, and gives the same points for any number of them.
func Trace(ctx context.Context, m *mesh.Mesh) ([]Point, error) {
	l := newLattice(m.WithoutThinLayers())
	suspects, err := l.search(ctx)
	if err != nil {
		return nil, err
	}
	w := web{lattice: l, visited: map[node]bool{}, links: map[edge][]edge{}}
	if err := w.follow(ctx, suspects); err != nil {
		return nil, err
	}
	return w.branches(), nil
}

// sample is the lowest branch at a state.
type sample struct {
	x, costate mesh.Vec
	cost       float64
	covered    bool
}

func sampleAt(m *mesh.Mesh, x mesh.Vec) sample {
	hit, covered := m.Lowest(x)
	return sample{x, hit.Costate, hit.J, covered}
}

// rough reports whether the costate at middle is far from the mean of its neighbours'. On a smooth
// branch the difference is of second order; across a jump it is half the jump.
func rough(m *mesh.Mesh, a, middle, b sample) bool {
	if !a.covered || !b.covered || !middle.covered {
		return false
	}
	f := m.Frame
	defect := f.Steepness(middle.costate.Sub(a.costate.Add(b.costate).Times(0.5)))
	noise := noiseShare * (m.System.CostUnit() + float64(slopeShare*min(f.Steepness(a.costate), f.Steepness(b.costate))))
	return defect > noise && defect > jumpShare*f.Steepness(b.costate.Sub(a.costate))
}

// crossing finds a point between a and b where the lowest branch changes.
func crossing(m *mesh.Mesh, a, b sample) (Point, bool) {
	middle := sampleAt(m, a.x.Add(b.x).Times(0.5))
	if !rough(m, a, middle, b) {
		return Point{}, false
	}
	if m.Frame.Length(b.x.Sub(a.x)) < bracket {
		return tie(m, a, b), true
	}
	halves := [2][2]sample{{a, middle}, {middle, b}}
	if m.Frame.Steepness(b.costate.Sub(middle.costate)) > m.Frame.Steepness(a.costate.Sub(middle.costate)) {
		halves[0], halves[1] = halves[1], halves[0]
	}
	if p, found := crossing(m, halves[0][0], halves[0][1]); found {
		return p, true
	}
	return crossing(m, halves[1][0], halves[1][1])
}

// tie intersects the tangent planes of two branches that are a bracket apart.
func tie(m *mesh.Mesh, a, b sample) Point {
	d := b.x.Sub(a.x)
	slopeA, slopeB := a.costate.Dot(d), b.costate.Dot(d)
	steepest := max(m.Frame.Steepness(a.costate), m.Frame.Steepness(b.costate))
	costliest := max(a.cost, b.cost)
	jumps := math.Abs(b.cost-a.cost) > float64(2*max(math.Abs(slopeA), math.Abs(slopeB)))+float64(costNoise*math.Abs(costliest))
	if jumps || steepest > steepTie*math.Abs(costliest) {
		return Point{X: a.x.Add(d.Times(0.5)), J: costliest, Steep: 1}
	}
	share := 0.5
	if slopeA != slopeB {
		share = min(max((b.cost-slopeB-a.cost)/(slopeA-slopeB), 0), 1)
	}
	return Point{X: a.x.Add(d.Times(share)), J: a.cost + float64(share*slopeA)}
}
