package archive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

var (
	// poolFactor is how many times more anchors are looked at than are picked.
	PoolFactor = 8
	// Two trajectories are of one kind if their courses, each sampled at courseSamples times, stay
	// within kindDistance units of each other, beyond what their anchors are apart.
	KindDistance = 4.0
	// RepeatPenalty is how much further off, as a share, a trajectory counts for each of its kind that is picked.
	RepeatPenalty = 0.3
)

const courseSamples = 8

// Diverse picks up to count trajectories that pass near a state. The nearest ones mostly lead to the
// same branch, so it prefers those that differ in kind. A longer list starts with about the same ones.
func (x *Index) Diverse(state []float64, count int) (picked []View) {
	pool := distinct(x.Near(state, PoolFactor*count))
	courses, remoteness := x.courses(pool), make([]float64, len(pool))
	for i, v := range pool {
		remoteness[i] = v.distance + pool[len(pool)-1].distance/4
	}
	for len(picked) < min(count, len(pool)) {
		next := floats.MinIdx(remoteness)
		picked, remoteness[next] = append(picked, pool[next]), math.Inf(1)
		for i, course := range courses {
			if alike(course, courses[next]) {
				remoteness[i] *= 1 + RepeatPenalty
			}
		}
	}
	return picked
}

// Rivals picks up to count trajectories that pass near the start of a stored one, and that differ
// in kind from it and from each other.
func (x *Index) Rivals(number, count int) (picked []View) {
	own := View{Trajectory: number, sign: 1}
	pool := distinct(append([]View{own}, x.Near(x.state(make([]float64, x.solver.N), number, 0, 1), PoolFactor*count)...))
	courses := x.courses(pool)
	kinds := courses[:1:1]
	for i := 1; i < len(pool) && len(picked) < count; i++ {
		if !slices.ContainsFunc(kinds, func(kind []float64) bool { return alike(kind, courses[i]) }) {
			picked, kinds = append(picked, pool[i]), append(kinds, courses[i])
		}
	}
	return picked
}

// distinct keeps the first view of each trajectory.
func distinct(views []View) []View {
	seen := make(map[Key]bool, len(views))
	return slices.DeleteFunc(views, func(v View) bool {
		repeated := seen[v.Key()]
		seen[v.Key()] = true
		return repeated
	})
}

// courses samples the state of each view's trajectory, in units, at the same later times.
func (x *Index) courses(views []View) [][]float64 {
	n, stages := x.solver.N, 0
	for _, v := range views {
		stages += int(x.trajectories[v.Trajectory].entries[0].nodes) - v.node
	}
	courses, memory := make([][]float64, len(views)), make([]float64, len(views)*courseSamples*n)
	for i, v := range views {
		courses[i] = memory[i*courseSamples*n:][:courseSamples*n]
		for k := range courseSamples {
			at := x.state(courses[i][k*n:][:n], v.Trajectory, v.node+(k+1)*stages/(len(views)*courseSamples), v.sign)
			for j, unit := range x.unit {
				at[j] = (at[j] + v.shift[j]) / unit
			}
		}
	}
	return courses
}

func alike(a, b []float64) bool {
	for i, v := range a {
		if math.Abs(v-b[i]) > KindDistance {
			return false
		}
	}
	return true
}
