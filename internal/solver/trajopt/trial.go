package trajopt

import "math"

// moveShare is the share of the remaining way that a lane's next move covers.
func (l *lane) moveShare() float64 {
	if l.remaining == 0 || l.guessed > 0 && l.guessed < l.stages {
		return 0
	}
	return min(l.stride/l.remaining, 1)
}

func (b *batch) prepareTrial(l int) {
	lane := &b.lanes[l]
	start := b.node(lane.trialStart[:b.N], l, 0)
	if lane.trialLength = lane.length; lane.action == improve {
		return
	}
	if lane.fall > settled*b.Scale(lane.cost()) {
		lane.trialLength = 0
	}
	for i, goal := range lane.search.Start {
		start[i] = goal + float64((1-lane.moveShare())*(start[i]-goal))
	}
}

// judgeTrial reports whether a lane's trial is to be kept, and sets up its next one if not.
func (b *batch) judgeTrial(l int, cost float64) bool {
	lane := &b.lanes[l]
	if lane.action == move {
		return b.judgeMove(lane, cost)
	}
	promised := lane.fall * lane.length * (2 - lane.length)
	if gained := lane.cost() - cost; gained > enoughFall*promised {
		lane.action = wait
		lane.passesSinceMove++
		if lane.newtonPause > 0 {
			lane.newtonPause--
		} else if lane.length >= 1 && lane.fall < settled*b.Scale(cost) {
			lane.trustCurvature()
		}
		if gained > promised/2 {
			lane.length = min(2*lane.length, 1)
		}
		return true
	}
	if lane.length *= lengthCut; lane.length < leastLength {
		// No step helps. Under the stand-in that is a minimum at a kink, which counts as converged.
		if lane.newton == 0 {
			lane.tolerance, lane.passesSinceMove = math.Inf(1), passesPerMove
		}
		lane.distrustCurvature()
		lane.newton, lane.length, lane.action = 0, lengthCut, wait
	}
	return false
}

func (b *batch) judgeMove(lane *lane, cost float64) bool {
	share := lane.moveShare()
	growth, least := moveGrowth, leastMove
	if lane.patient {
		growth, least = patientGrowth, leastPatientMove
	}
	if cost < float64(growth*lane.cost())+float64(moveAllowance*b.typicalCost) || lane.softness > 0 && cost < math.MaxFloat64 {
		lane.remaining *= 1 - share
		if share > 0 {
			lane.stride /= math.Sqrt(moveCut)
		}
		lane.action, lane.guessed, lane.passesSinceMove = wait, 0, 0
		return true
	}
	if share > 0 {
		lane.stride = moveCut * share * lane.remaining
		if lane.stride < least*lane.remaining {
			lane.busy = !lane.leapt
			lane.leapt, lane.stride, lane.action, lane.guessed = true, 1, wait, lane.stages
			lane.soften()
		}
		return false
	}
	lane.busy = lane.guessed > 1
	lane.stages, lane.guessed, lane.extendBy, lane.action = lane.stages-lane.guessed, 0, lane.extendBy*moveCut, wait
	return false
}
