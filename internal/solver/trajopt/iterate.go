package trajopt

import (
	"cmp"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/trajopt/lanes"
	"github.com/swingup/swingup/shared/problem"
)

// A lane's trajectory goes through three phases. Continuation moves its start to the search's
// state. Improvement takes DDP steps. And whenever it ends outside its terminal ellipse, it is
// extended. These constants, which were tuned on arms, carts and pendulums, say when to do which.
var (
	// A start is moved on once a step would gain under settled of the cost, or after passesPerMove.
	settled       = 0.05
	passesPerMove = 3
	// A move is taken back, and cut to moveCut, if the cost grows by more than this factor and this
	// share of a typical J. It is given up below leastMove of the way.
	moveGrowth, moveAllowance = 4.0, 0.5
	moveCut, leastMove        = 0.4, 0.15
	// A DDP step must gain enoughFall of what it promised, or it is cut; below leastLength it has failed.
	enoughFall, lengthCut, leastLength = 0.05, 0.35, 0.005
	// trials is how many rollouts follow one backward pass.
	trials                                               = 2
	distrust, firstDistrust, trust, leastDistrust, pause = 3.0, 0.3, 2.0, 0.05, 1.0
	// converged is the share of the cost that a further step would gain at a local minimum.
	converged = 2e-5
	// A guess is dropped once it would stay this far above the best cost, even if it gained
	// optimism times what its next step promises. Without the true curvature that promise is rougher.
	hopeless, roughlyHopeless, optimism = 0.03, 0.15, 5.0
	// A guess gets at most so many passes, and a cold one gets softPasses under the soft terminal cost.
	maxPasses, maxColdPasses, softPasses = 50, 100, 20
	// extension is the share of its length, at most, that is added to a trajectory at once.
	extension                                         = 0.25
	firstSoftness, hardening, lastSoftness, nearDepth = 0.2, 15.0, 1000.0, 100.0
)

// maxStages limits a search's memory and time on a problem whose time scales lie far apart.
const maxStages = 4000

type action int

const (
	wait action = iota
	improve
	move // also a first rollout of nodes that are only a guess
)

// progress is where a lane stands in a search.
type progress struct {
	search      *Search
	cold, leapt bool

	passes, passesSinceMove int
	remaining               float64 // the share of the way to the search's state that is left
	stride                  float64 // the share of the whole way that the next move tries
	length                  float64 // of the next DDP step
	guessed                 int     // how many of the last stages have not been rolled out
	extendBy                float64
	newtonPause             int // passes before more of the true curvature is tried again
	tolerance               float64

	action      action
	trialStart  [problem.MaxStates]float64
	trialLength float64
}

func (b *batch) begin(l int, search *Search, guess *Trajectory) {
	b.load(l, guess)
	lane := &b.lanes[l]
	lane.progress = progress{search: search, cold: guess.Cold, remaining: 1, stride: 1, length: 1, guessed: lane.stages, extendBy: extension, tolerance: converged}
	if guess.Cold {
		lane.soften()
	}
}

// soften prepares a lane for a rollout that may end anywhere.
func (l *lane) soften() {
	if l.newton = 0; l.end != NoEnd {
		l.softness = firstSoftness
	}
}

// iterate takes every lane one step further.
func (b *batch) iterate() {
	b.sweepBack(nil)
	for l := range b.lanes {
		if lane := &b.lanes[l]; lane.busy {
			lane.search.Effort += lane.stages
			lane.passes++
			lane.action = b.decide(l)
		}
	}
	var memory [lanes.Count]int
	for range trials {
		order := b.byLength(memory[:0], func(lane *lane) bool { return lane.action != wait })
		if len(order) == 0 {
			return
		}
		for _, l := range order {
			b.prepareTrial(l)
		}
		costs := b.rollOut(order)
		order = slices.DeleteFunc(order, func(l int) bool { return !b.judgeTrial(l, costs[l]) })
		b.accept(order)
		for _, l := range order {
			b.trim(l)
		}
	}
}

// decide looks at a lane after the backward pass. It may end the lane's work.
func (b *batch) decide(l int) action {
	lane := &b.lanes[l]
	limit := maxPasses
	if lane.cold || lane.leapt {
		limit = maxColdPasses
	}
	scale := b.Scale(lane.cost())
	switch arrived := lane.remaining == 0 && lane.guessed == 0 && lane.softness == 0; {
	case !lane.convex:
		lane.busy = lane.newton > 0 && lane.passes < 2*limit
		lane.distrustCurvature()
		return wait
	case lane.guessed == 0 && b.beaten(l):
		lane.busy = false
		return wait
	case lane.passes > limit, arrived && lane.fall < lane.tolerance*scale && b.complete(l):
		// A small step under the stand-in may only mean that it is too stiff, or that this is a saddle.
		if lane.newton < 1 && lane.newtonPause == 0 && lane.passes <= limit {
			lane.newton = 1
			return wait
		}
		if lane.newton < 1 && lane.fall > lane.tolerance*scale/10 && lane.passes <= limit {
			return improve
		}
		if lane.busy = false; arrived && b.complete(l) {
			b.record(l)
		}
		return wait
	case lane.guessed > 0:
		return move
	case lane.softness > 0 && (lane.fall < settled*settled*scale || lane.passesSinceMove > softPasses):
		b.harden(l)
		return wait
	case lane.softness > 0, lane.fall > settled*scale && lane.passesSinceMove < passesPerMove:
		return improve
	case !b.complete(l):
		b.extend(l)
		return wait
	case lane.remaining > 0:
		return move
	}
	return improve
}

// harden draws the end of a lane's trajectory more firmly to an equilibrium and, once it is near or
// that has failed, gives it the true terminal cost.
func (b *batch) harden(l int) {
	var memory [problem.MaxStates]float64
	lane := &b.lanes[l]
	x := b.node(memory[:b.N], l, lane.stages)
	lane.end, lane.newton, lane.passesSinceMove = b.NearestEnd(x), 0, 0
	if lane.softness *= hardening; lane.softness > lastSoftness || b.Depth(lane.end, x) < nearDepth {
		lane.softness = 0
	}
}

// distrustCurvature falls back towards the convex stand-in for a while.
func (l *lane) distrustCurvature() {
	l.newton, l.newtonPause = max(1-max(distrust*(1-l.newton), firstDistrust), 0), int(pause)
}

func (l *lane) trustCurvature() {
	if l.newton = 1 - (1-l.newton)/trust; l.newton > 1-leastDistrust {
		l.newton = 1
	}
}

// beaten reports whether a lane that has arrived can add nothing to its search.
func (b *batch) beaten(l int) bool {
	lane := &b.lanes[l]
	best, margin := lane.search.Best(), roughlyHopeless
	if lane.remaining > 0 {
		return lane.cost()-lane.fall > best+astray*(best+b.typicalCost)
	}
	if lane.newton == 1 && lane.softness == 0 {
		margin = hopeless
	} else if lane.passesSinceMove < passesPerMove {
		return false
	}
	if lane.cost()-optimism*lane.fall > best+margin*b.Scale(best) {
		return true
	}
	return lane.softness == 0 && lane.fall < settled*b.Scale(lane.cost()) && b.known(l) >= 0
}

// complete reports whether a lane's trajectory is long enough.
func (b *batch) complete(l int) bool {
	var x [problem.MaxStates]float64
	lane := &b.lanes[l]
	if lane.end == NoEnd {
		return lane.stages >= b.freeStages(lane.step, cmp.Or(lane.search.folds, searchFolds))
	}
	return b.Depth(lane.end, b.node(x[:b.N], l, lane.stages)) <= 1
}

// extend adds guessed nodes to a lane's trajectory.
func (b *batch) extend(l int) {
	lane := &b.lanes[l]
	most := int(lane.extendBy*(float64(lane.stages)+4*b.SlowTime/lane.step)) + 1
	if lane.end == NoEnd {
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
		start[i] = goal + (1-lane.moveShare())*(start[i]-goal)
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
	if cost < moveGrowth*lane.cost()+moveAllowance*b.typicalCost || lane.softness > 0 && cost < math.MaxFloat64 {
		lane.remaining *= 1 - share
		if share > 0 {
			lane.stride /= math.Sqrt(moveCut)
		}
		lane.action, lane.guessed, lane.passesSinceMove = wait, 0, 0
		return true
	}
	if share > 0 {
		lane.stride = moveCut * share * lane.remaining
		if lane.stride < leastMove*lane.remaining {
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

var astray = 0.4
