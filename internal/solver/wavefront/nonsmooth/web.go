package nonsmooth

import (
	"context"
	"slices"
)

// web joins the crossed edges of a lattice into curves.
type web struct {
	*lattice
	visited map[node]bool
	found   []edge
	links   map[edge][]edge
}

func edgesOf(square node) [4]edge {
	return [...]edge{{square, 0}, {square, 1}, {square.moved(1, 1), 0}, {square.moved(0, 1), 1}}
}

// follow visits every square that crossed edges join to one of starts. All curves grow by a square at a time.
func (w *web) follow(ctx context.Context, starts []edge) error {
	if err := w.measureEdges(ctx, starts); err != nil {
		return err
	}
	for _, e := range starts {
		w.reach(e)
	}
	for followed := 0; followed < len(w.found); {
		var squares []node
		var edges []edge
		for ; followed < len(w.found); followed++ {
			e := w.found[followed]
			for _, square := range [...]node{e.from, e.from.moved(1-e.axis, -1)} {
				if !w.visited[square] && w.holds(square) {
					around := edgesOf(square)
					w.visited[square], squares, edges = true, append(squares, square), append(edges, around[:]...)
				}
			}
		}
		if err := w.measureEdges(ctx, edges); err != nil {
			return err
		}
		for _, square := range squares {
			w.join(square)
		}
	}
	return nil
}

// reach reports whether a curve crosses e, and if so notes it as found.
func (w *web) reach(e edge) bool {
	if _, crossed := w.crossing(e); !crossed {
		return false
	}
	if _, known := w.links[e]; !known {
		w.links[e], w.found = nil, append(w.found, e)
	}
	return true
}

// join links a square's crossed edges. Two are neighbours on a branch; more make a junction.
func (w *web) join(square node) {
	around := edgesOf(square)
	if crossed := slices.DeleteFunc(around[:], func(e edge) bool { return !w.reach(e) }); len(crossed) == 2 {
		w.links[crossed[0]] = append(w.links[crossed[0]], crossed[1])
		w.links[crossed[1]] = append(w.links[crossed[1]], crossed[0])
	}
}

// branches walks each chain of linked edges from one end, and then each loop.
func (w *web) branches() (points []Point) {
	done := map[edge]bool{}
	branch := int64(0)
	for _, loops := range []bool{false, true} {
		for _, e := range w.found {
			if done[e] || !loops && len(w.links[e]) == 2 {
				continue
			}
			for {
				p, _ := w.crossing(e)
				p.Branch, done[e] = branch, true
				points = append(points, p)
				next := slices.IndexFunc(w.links[e], func(other edge) bool { return !done[other] })
				if next < 0 {
					break
				}
				e = w.links[e][next]
			}
			branch++
		}
	}
	return points
}
