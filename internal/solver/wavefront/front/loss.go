package front

import (
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
	"github.com/swingup/swingup/shared/taylor"
)

const (
	// maxPartingSteps ends a trajectory that chatters on a kink.
	maxPartingSteps = 2000
	// A lost gap may be so narrow that rounding decides on which side of a kink its trajectories pass.
	// It is therefore widened by partingMargin at each end, whose square root is still far below hairWidth.
	partingMargin = 1e-9
)

// lose ends a gap that cannot be resolved. If its trajectories part, they leave a hole that a costlier
// branch may cover, and the gap is handed back as a Hole. That is what happens where optimal
// trajectories slide along a kink, since Pontryagin's equations on either side do not hold them.
func (j *job) lose(gap Gap) {
	kinks := j.system.HasKinks()
	if !kinks && gap.Reach > fineReach {
		j.report.Diverged++ // at a singularity, which the formulas may have outside the region
		return
	}
	if gap.Parts = 0; j.part(&gap) {
		j.gaps = append(j.gaps, gap)
	} else if !kinks { // a trajectory that grazes a kink always takes a hair's width with it
		j.report.Unresolved++
	}
}

// Hole reports whether the gap was given up.
func (g *Gap) Hole() bool { return g.Parts == 0 }

// part reports whether the gap's trajectories are over a hair's width apart, a fast time constant after its front.
func (j *job) part(gap *Gap) bool {
	var tracks []*taylor.Track
	for side, seed := range gap.Seeds {
		seed += float64(float64(2*side-1) * partingMargin)
		var z mesh.Point
		gap.SeedCurve.Start(j.system, seed, &z)
		tracks = append(tracks, &taylor.Track{State: z[:mesh.Variations], Time: gap.SeedCurve.Time, Until: gap.From.Time[0] + j.system.FastTime})
	}
	var late [2]int
	j.system.Backward().Advance(tracks, func(i int, step *taylor.Step) bool {
		if step.Start >= gap.From.Time[0] {
			late[i]++
		}
		return late[i] < maxPartingSteps
	})
	return tracks[0].Outcome != taylor.Arrived || tracks[1].Outcome != taylor.Arrived ||
		j.frame.Length(mesh.Vec(tracks[0].State).Sub(mesh.Vec(tracks[1].State))) > hairWidth
}
