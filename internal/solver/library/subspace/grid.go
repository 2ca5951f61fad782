package subspace

import (
	"math"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/solver/pmp"
)

const (
	// gridReach is the size of the grid over that of the region, and trackReach that of the box
	// in which trajectories are followed.
	gridReach, trackReach = 1.25, 2.5
	// The grid only spreads the first guesses of a library over the region, so it need not be fine.
	gridCells, maxSide = 36_000, 256
)

// grid divides the region, or one period of it, into equal cells. For a symmetric problem it is
// symmetric, and only the lower-numbered cell of each mirror pair is used.
type grid struct {
	*pmp.System
	side               int // cells along each axis
	centre, half, cell []float64
}

func newGrid(s *pmp.System) *grid {
	g := &grid{System: s, side: min(maxSide, 2*int(math.Round(elementary.Pow(gridCells, 1/float64(s.N))/2)))}
	for i, state := range s.States {
		low, high := state.Low, state.High
		for _, end := range s.Ends {
			low, high = min(low, end.X[i]), max(high, end.X[i])
		}
		if s.Symmetric {
			low, high = min(low, -high), max(high, -low)
		}
		centre, half := (low+high)/2, gridReach*(high-low)/2
		if state.Period > 0 {
			centre, half = 0, state.Period/2
		}
		g.centre, g.half, g.cell = append(g.centre, centre), append(g.half, half), append(g.cell, 2*half/float64(g.side))
	}
	return g
}

func (g *grid) size() int { return int(math.Round(elementary.Pow(float64(g.side), float64(g.N)))) }

// position is the unwrapped coordinate of the cell that holds x on axis i.
func (g *grid) position(x float64, i int) int {
	return elementary.Floor((x-g.centre[i])/g.cell[i]) + g.side/2
}

// number gives the cell at the coordinates, or that of its mirror image with sign -1.
// The number is negative outside the grid.
func (g *grid) number(coordinates []int) (number int, sign float64) {
	mirror := 0
	for i, c := range coordinates {
		if g.States[i].Period > 0 {
			c = (c%g.side + g.side) % g.side
		}
		if c < 0 || c >= g.side {
			return -1, 0
		}
		number, mirror = number*g.side+c, mirror*g.side+g.side-1-c
	}
	if g.Symmetric && mirror < number {
		return mirror, -1
	}
	return number, 1
}

// Box returns the test of whether a state has left the box in which backward trajectories are followed.
func Box(s *pmp.System) func(x []float64) bool { return newGrid(s).beyond }

// beyond reports whether x has left the box in which trajectories are followed.
func (g *grid) beyond(x []float64) bool {
	for i, state := range g.States {
		if state.Period == 0 && !(math.Abs(x[i]-g.centre[i]) < g.half[i]*trackReach/gridReach) {
			return true
		}
	}
	return false
}
