//go:build unix

package main

import (
	"math"

	"github.com/swingup/swingup/shared/problem"
)

const (
	topSpeed = 12 // optimal trajectories from the region stay below this
	controls = 21
)

// grid is semi-Lagrangian value iteration for a pendulum: bilinear interpolation, midpoint steps of
// up to six cells, Gauss-Seidel sweeps in alternating directions, and the LQR value pinned
// near the target. Every node's moves are worked out once.
type grid struct {
	columns, rows int
	values        []float64
	pinned        []bool
	moves         [][controls]move
}

type move struct {
	cost, across, up float32
	corner           int32 // -1 if the move leaves the grid
}

func (g *grid) spacing() (angle, speed float64) {
	return 2 * math.Pi / float64(g.columns), 2 * topSpeed / float64(g.rows-1)
}

func (g *grid) locate(x []float64) move {
	angle, speed := g.spacing()
	i, j := x[0]/angle, (x[1]+topSpeed)/speed
	if j < 0 || j >= float64(g.rows-1) {
		return move{corner: -1}
	}
	column := (int(math.Floor(i))%g.columns + g.columns) % g.columns
	return move{across: float32(i - math.Floor(i)), up: float32(j - math.Floor(j)), corner: int32(column*g.rows + int(j))}
}

func (g *grid) at(m move) float64 {
	if m.corner < 0 {
		return 1e3
	}
	left, right := int(m.corner), int(m.corner)+g.rows
	if right >= len(g.values) {
		right -= len(g.values)
	}
	a := g.values[left] + float64(m.up)*(g.values[left+1]-g.values[left])
	b := g.values[right] + float64(m.up)*(g.values[right+1]-g.values[right])
	return a + float64(m.across)*(b-a)
}

// solveGrid iterates to convergence, starting from the solution on a grid half as fine.
func solveGrid(p *problem.Problem, columns int) *grid {
	g := &grid{columns: columns, rows: 2*columns + 1}
	size := g.columns * g.rows
	g.values, g.pinned, g.moves = make([]float64, size), make([]bool, size), make([][controls]move, size)
	var coarse *grid
	if columns > 32 {
		coarse = solveGrid(p, columns/2)
	}
	angle, speed := g.spacing()
	limit := min(p.Controls[0].High, 12)
	x, u, rate, y := make([]float64, 2), make([]float64, 1), make([]float64, 2), make([]float64, 2)
	for node := range size {
		x[0], x[1] = angle*float64(node/g.rows), speed*float64(node%g.rows)-topSpeed
		if cost, _ := p.Local(&p.Ends[0], x, y); cost < max(0.05, 8*speed*speed) {
			g.values[node], g.pinned[node] = cost, true
			continue
		}
		if g.values[node] = 200; coarse != nil {
			g.values[node] = coarse.at(coarse.locate(x))
		}
		for k := range controls {
			// Controls crowd near zero, where most optimal ones are.
			share := 2*float64(k)/(controls-1) - 1
			u[0] = limit * share * math.Abs(share)
			p.Flow(rate, x, u)
			dt := min(0.5*math.Sqrt(angle), 6*angle/math.Hypot(rate[0], rate[1]*angle/speed))
			y[0], y[1] = x[0]+dt/2*rate[0], x[1]+dt/2*rate[1]
			cost := dt * p.Flow(rate, y, u)
			y[0], y[1] = x[0]+dt*rate[0], x[1]+dt*rate[1]
			g.moves[node][k] = g.locate(y)
			g.moves[node][k].cost = float32(cost)
		}
	}
	for sweep := 0; g.sweep(sweep) > 1e-3; sweep++ {
	}
	g.moves = nil
	return g
}

func (g *grid) sweep(number int) (change float64) {
	for i := range g.columns {
		if number&1 == 1 {
			i = g.columns - 1 - i
		}
		for j := range g.rows {
			if number&2 == 2 {
				j = g.rows - 1 - j
			}
			node := i*g.rows + j
			if g.pinned[node] {
				continue
			}
			best := 1e3
			for _, m := range &g.moves[node] {
				if cost := float64(m.cost) + g.at(m); cost < best {
					best = cost
				}
			}
			change, g.values[node] = max(change, math.Abs(best-g.values[node])), best
		}
	}
	return change
}
