package nonsmooth

import (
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

// lattice follows curves from square to square. It looks only where a curve leads, and at each
// place once for all its shifts.
type lattice struct {
	mesh      *mesh.Mesh
	step      mesh.Vec
	period    node // in steps; 0 where there is none
	low, high node

	samples   map[node]sample
	crossings map[edge]*Point // of wrapped edges; nil where there is none
	visited   map[node]bool
	found     []edge
	links     map[edge][]edge
}

func newLattice(m *mesh.Mesh) *lattice {
	l := &lattice{
		mesh: m, samples: map[node]sample{}, crossings: map[edge]*Point{},
		visited: map[node]bool{}, links: map[edge][]edge{},
	}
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

func (l *lattice) sample(n node) sample {
	s, known := l.samples[l.wrap(n)]
	if !known {
		s = sampleAt(l.mesh, l.place(l.wrap(n)))
		l.samples[l.wrap(n)] = s
	}
	s.x = l.place(n)
	return s
}

func (l *lattice) crossing(e edge) (Point, bool) {
	wrapped := edge{l.wrap(e.from), e.axis}
	p, known := l.crossings[wrapped]
	if mirror := (node{-1 - e.from[0], -1 - e.from[1]}).moved(e.axis, -1); !known && l.mesh.Frame.Symmetric {
		if p, known = l.crossings[edge{l.wrap(mirror), e.axis}]; p != nil {
			p = &Point{X: l.mesh.Frame.Nearest(p.X.Times(-1), l.place(wrapped.from)), J: p.J, Steep: p.Steep}
		}
	}
	if !known {
		if point, found := crossing(l.mesh, l.sample(wrapped.from), l.sample(wrapped.from.moved(e.axis, 1))); found {
			p = &point
		}
		l.crossings[wrapped] = p
	}
	if p == nil {
		return Point{}, false
	}
	shifted := *p
	shifted.X = p.X.Add(l.place(e.from).Sub(l.place(wrapped.from)))
	return shifted, true
}

// search looks for curves that cross a run of edges, and follows them.
func (l *lattice) search(from node, axis, length int) {
	if length == 1 {
		l.follow(edge{from, axis})
		return
	}
	middle := from.moved(axis, length/2)
	if rough(l.mesh, l.sample(from), l.sample(middle), l.sample(from.moved(axis, length))) {
		l.search(from, axis, length/2)
		l.search(middle, axis, length-length/2)
	}
}

// follow visits every square that is joined to start by crossed edges.
func (l *lattice) follow(start edge) {
	if _, crossed := l.crossing(start); !crossed {
		return
	}
	for pending := []edge{start}; len(pending) > 0; {
		e := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if _, known := l.links[e]; !known {
			l.links[e], l.found = nil, append(l.found, e)
		}
		for _, square := range []node{e.from, e.from.moved(1-e.axis, -1)} {
			if !l.visited[square] && l.holds(square) {
				l.visited[square] = true
				pending = append(pending, l.join(square)...)
			}
		}
	}
}

func (l *lattice) holds(square node) bool {
	return square[0] >= l.low[0] && square[0] < l.high[0] && square[1] >= l.low[1] && square[1] < l.high[1]
}

// join returns a square's crossed edges. Two are neighbours on a branch; more make a junction.
func (l *lattice) join(square node) (crossed []edge) {
	for _, e := range []edge{{square, 0}, {square, 1}, {square.moved(1, 1), 0}, {square.moved(0, 1), 1}} {
		if _, ok := l.crossing(e); ok {
			crossed = append(crossed, e)
			if _, known := l.links[e]; !known {
				l.links[e], l.found = nil, append(l.found, e)
			}
		}
	}
	if len(crossed) == 2 {
		l.links[crossed[0]] = append(l.links[crossed[0]], crossed[1])
		l.links[crossed[1]] = append(l.links[crossed[1]], crossed[0])
	}
	return crossed
}

// branches walks each chain of linked edges from one end, and then each loop.
func (l *lattice) branches() (points []Point) {
	done := map[edge]bool{}
	branch := int64(0)
	for _, loops := range []bool{false, true} {
		for _, e := range l.found {
			if done[e] || !loops && len(l.links[e]) == 2 {
				continue
			}
			for {
				p, _ := l.crossing(e)
				p.Branch, done[e] = branch, true
				points = append(points, p)
				next := slices.IndexFunc(l.links[e], func(other edge) bool { return !done[other] })
				if next < 0 {
					break
				}
				e = l.links[e][next]
			}
			branch++
		}
	}
	return points
}
