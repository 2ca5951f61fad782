package nonsmooth

import (
	"context"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

type node [2]int

// edge runs one lattice step along axis.
type edge struct {
	from node
	axis int
}

// lattice knows the mesh at nodes, and where curves cross edges. It looks only where it is asked to, and at each
// place once for all its shifts and their mirror images.
type lattice struct {
	mesh      *mesh.Mesh
	step      mesh.Vec
	period    node // in steps; 0 where there is none
	low, high node

	samples   memo[node, sample]
	crossings memo[edge, *Point] // nil where there is none
}

func newLattice(m *mesh.Mesh) *lattice {
	l := &lattice{mesh: m}
	for i, state := range m.System.States {
		if l.step[i] = spacing * m.Frame.Axes[i].Unit; m.Len() > crowdedCells {
			l.step[i] *= crowdedSpacing
		}
		if state.Period > 0 {
			l.period[i] = coarse * int(math.Ceil(state.Period/l.step[i]/coarse))
			l.step[i] = state.Period / float64(l.period[i])
		}
		l.low[i] = int(math.Ceil(state.Low/l.step[i] - offset))
		l.high[i] = int(math.Floor(state.High/l.step[i] - offset))
	}
	return l
}

// offset keeps the lattice off the lines of symmetry, where curves like to lie, yet symmetric.
const offset = 0.5

func (l *lattice) place(n node) mesh.Vec {
	return mesh.Vec{(float64(n[0]) + offset) * l.step[0], (float64(n[1]) + offset) * l.step[1]}
}

func (l *lattice) wrap(n node) node {
	for i, period := range l.period {
		if period > 0 {
			n[i] = (n[i]%period + period) % period
		}
	}
	return n
}

func (n node) moved(axis, steps int) node {
	n[axis] += steps
	return n
}

func (l *lattice) holds(square node) bool {
	return square[0] >= l.low[0] && square[0] < l.high[0] && square[1] >= l.low[1] && square[1] < l.high[1]
}

// original is where the lattice looks in place of the run of so many steps from n along axis. The sign is -1 if
// that is its mirror image.
func (l *lattice) original(n node, axis, steps int) (_ node, sign float64) {
	if n = l.wrap(n); l.mesh.Frame.Symmetric {
		if mirror := l.wrap(node{-1 - n[0], -1 - n[1]}.moved(axis, -steps)); slices.Compare(mirror[:], n[:]) > 0 {
			return mirror, -1
		}
	}
	return n, 1
}

// measureNodes prepares for sample.
func (l *lattice) measureNodes(ctx context.Context, nodes []node) error {
	for _, n := range nodes {
		n, _ = l.original(n, 0, 0)
		l.samples.want(n)
	}
	return l.samples.compute(ctx, func(n node) sample { return sampleAt(l.mesh, l.place(n)) })
}

func (l *lattice) sample(n node) sample {
	original, sign := l.original(n, 0, 0)
	s := l.samples.at(original)
	s.x, s.costate = l.place(n), s.costate.Times(sign)
	return s
}

// measureEdges prepares for crossing.
func (l *lattice) measureEdges(ctx context.Context, edges []edge) error {
	var ends []node
	for _, e := range edges {
		if e.from, _ = l.original(e.from, e.axis, 1); l.crossings.want(e) {
			ends = append(ends, e.from, e.from.moved(e.axis, 1))
		}
	}
	if err := l.measureNodes(ctx, ends); err != nil {
		return err
	}
	return l.crossings.compute(ctx, func(e edge) *Point {
		if p, found := crossing(l.mesh, l.sample(e.from), l.sample(e.from.moved(e.axis, 1))); found {
			return new(p)
		}
		return nil
	})
}

func (l *lattice) crossing(e edge) (Point, bool) {
	original, sign := l.original(e.from, e.axis, 1)
	p := l.crossings.at(edge{original, e.axis})
	if p == nil {
		return Point{}, false
	}
	if sign < 0 {
		original = original.moved(e.axis, 1)
	}
	return Point{X: l.place(e.from).Add(p.X.Sub(l.place(original)).Times(sign)), J: p.J, Steep: p.Steep}, true
}

// run is so many edges in a row.
type run struct {
	edge
	length int
}

func (r run) nodes() (first, middle, last node) {
	return r.from, r.from.moved(r.axis, r.length/2), r.from.moved(r.axis, r.length)
}

// search returns the edges of the coarse lines that a curve may cross. It halves each run along which the mesh is rough.
func (l *lattice) search(ctx context.Context) (suspects []edge, _ error) {
	for runs := l.coarseRuns(); len(runs) > 0; {
		nodes := make([]node, 0, 3*len(runs))
		for _, r := range runs {
			first, middle, last := r.nodes()
			nodes = append(nodes, first, middle, last)
		}
		if err := l.measureNodes(ctx, nodes); err != nil {
			return nil, err
		}
		var halves []run
		for _, r := range runs {
			if first, middle, last := r.nodes(); r.length == 1 {
				suspects = append(suspects, r.edge)
			} else if rough(l.mesh, l.sample(first), l.sample(middle), l.sample(last)) {
				halves = append(halves, run{r.edge, r.length / 2}, run{edge{middle, r.axis}, r.length - r.length/2})
			}
		}
		runs = halves
	}
	return suspects, nil
}

func (l *lattice) coarseRuns() (runs []run) {
	for axis := range 2 {
		for line := l.low[1-axis]; line <= l.high[1-axis]; line += coarse {
			for from := l.low[axis]; from < l.high[axis]; from += coarse {
				var start node
				start[axis], start[1-axis] = from, line
				runs = append(runs, run{edge{start, axis}, min(coarse, l.high[axis]-from)})
			}
		}
	}
	return runs
}
