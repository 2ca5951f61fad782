package trajopt

import (
	"cmp"

	"github.com/swingup/swingup/shared/problem"
)

// complete reports whether a lane's trajectory is long enough.
func (b *batch) complete(l int) bool {
	var x [problem.MaxStates]float64
	lane := &b.lanes[l]
	if lane.end == NoEnd {
		return lane.stages >= b.freeStages(lane.step, cmp.Or(lane.search.folds, searchFolds))
	}
	return b.Depth(lane.end, b.node(x[:b.N], l, lane.stages)) <= 1
}

// letGo frees the end of a trajectory that, with so many more stages, would still not have settled
// when the discount has made it no matter.
func (b *batch) letGo(lane *lane, more int) {
	if lane.end != NoEnd && b.Discount > 0 && lane.stages+more > b.freeStages(lane.step, searchFolds) {
		lane.end, lane.stages = NoEnd, min(lane.stages, b.freeStages(lane.step, searchFolds))
	}
}

// extend adds guessed nodes to a lane's trajectory.
func (b *batch) extend(l int) {
	lane := &b.lanes[l]
	most := int(lane.extendBy*(float64(lane.stages)+extensionTime*b.settlingTime()/lane.step)) + 1
	if b.letGo(lane, most); lane.end == NoEnd {
		most = b.freeStages(lane.step, cmp.Or(lane.search.folds, searchFolds)) - lane.stages
	}
	if lane.end != NoEnd && lane.stages+most > int(maxStages*b.Step/lane.step) {
		lane.busy = false
		return
	}
	b.reserve(lane.stages + most)
	var point, next [maxWidth]float64
	b.node(point[:b.N], l, lane.stages)
	for lane.guessed < most && (lane.end == NoEnd || !(b.Depth(lane.end, point[:]) < terminalAim)) {
		b.continueFrom(next[:], point[:], lane.end, lane.step)
		scatter(b.points[lane.stages*b.Width:], l, point[:b.Width])
		lane.stages, lane.guessed, point = lane.stages+1, lane.guessed+1, next
	}
	scatter(b.points[lane.stages*b.Width:], l, point[:b.Width])
}

// trim drops the last stages of a lane's trajectory if they lie well inside a terminal ellipse.
func (b *batch) trim(l int) {
	var memory [problem.MaxStates]float64
	lane, x := &b.lanes[l], memory[:b.N]
	if lane.softness > 0 {
		return
	}
	// A trajectory that was free to roam may have settled. Its last part is hardly optimised.
	if k := lane.stages * 2 / 3; lane.end == NoEnd && b.complete(l) {
		if end := b.NearestEnd(b.node(x, l, k)); b.Depth(end, x) < terminalAim {
			lane.end, lane.stages = end, max(k, 1)
		}
	}
	for lane.end != NoEnd && lane.stages > 1 && b.Depth(lane.end, b.node(x, l, lane.stages-1)) < terminalAim {
		lane.stages--
	}
}
