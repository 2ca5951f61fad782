package trajopt

import (
	"slices"

	"github.com/swingup/swingup/internal/solver/trajopt/lanes"
	"github.com/swingup/swingup/shared/problem"
)

// Continuation moves the start of a lane's trajectory to the search's state, and DDP steps improve
// it. Whenever it ends outside its terminal ellipse, it is extended. These constants say when to do
// which. They were tuned on arms, carts and pendulums, and none is delicate.
const (
	// A start is moved on once a step would gain under settled of the cost, or after passesPerMove.
	settled, passesPerMove = 0.05, 3
	// A move is taken back, and cut to moveCut, if the cost grows by more than moveGrowth times plus
	// moveAllowance of a typical J. Below leastMove of the way, the lane leaps the rest.
	moveGrowth, patientGrowth, moveAllowance = 4.0, 2.0, 0.5
	moveCut, leastMove, leastPatientMove     = 0.4, 0.15, 0.004
	// A DDP step must gain enoughFall of what it promised, or it is cut. Below leastLength it has failed.
	enoughFall, lengthCut, leastLength = 0.05, 0.35, 0.005
	// trials is how many rollouts follow one backward pass.
	trials = 2
	// converged is the share of the cost that a further step would gain at a local minimum.
	converged = 2e-5

	// The share of the convex stand-in in the curvature is multiplied by distrust where there is no
	// minimum, to at least firstDistrust. It is divided by trust after a good step, until it is under leastDistrust.
	distrust, firstDistrust, trust, leastDistrust = 3.0, 0.3, 2.0, 0.05

	// A guess is dropped once it would stay hopeless above the best cost, even if it gained optimism
	// times what its next step promises. Without the true curvature that promise is rougher. One that
	// is still on its way is dropped once it is astray above the best.
	hopeless, roughlyHopeless, optimism, astray = 0.03, 0.15, 5.0, 0.4
	// A guess gets at most maxPasses, and twice as many if it is cold or patient or has leapt.
	maxPasses = 50
	// After overtime passes, or twice as many if it is cold, a guess goes on only while it is winning.
	overtime = 25

	// After a leap or a cold start the last state may lie anywhere, where the quadratic model means
	// nothing. A soft terminal cost, of firstSoftness typical J for each unit squared, takes its place.
	// That grows by hardening after at most softPasses, up to lastSoftness or until the last state is
	// within nearDepth times the terminal level.
	firstSoftness, hardening, lastSoftness, nearDepth, softPasses = 0.2, 15.0, 1000.0, 100.0, 20
	// At once, a trajectory is extended by at most extension of its duration plus extensionTime slow time constants.
	extension, extensionTime = 0.25, 4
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
	search               *Search
	cold, patient, leapt bool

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
	b.letGo(lane, 0)
	lane.progress = progress{search: search, cold: guess.Cold, patient: guess.Patient, remaining: 1, stride: 1, length: 1, guessed: lane.stages, extendBy: extension, tolerance: converged}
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
	if lane.cold || lane.patient || lane.leapt {
		limit *= 2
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
	l.newton, l.newtonPause = max(1-max(distrust*(1-l.newton), firstDistrust), 0), 1
}

func (l *lane) trustCurvature() {
	if l.newton = 1 - float64((1-l.newton)/trust); l.newton > 1-leastDistrust {
		l.newton = 1
	}
}

// beaten reports whether a lane that has arrived can add nothing to its search.
func (b *batch) beaten(l int) bool {
	lane := &b.lanes[l]
	best, margin := lane.search.Best(), roughlyHopeless
	// A few slow lanes would otherwise hold up a search for longer than all the others take.
	if lane.passes > overtime && (!lane.cold || lane.passes > 2*overtime) && lane.cost()-lane.fall > best {
		return true
	}
	if lane.remaining > 0 {
		return lane.cost()-lane.fall > best+float64(astray*(best+b.typicalCost))
	}
	if lane.newton == 1 && lane.softness == 0 {
		margin = hopeless
	} else if lane.passesSinceMove < passesPerMove {
		return false
	}
	if lane.cost()-float64(optimism*lane.fall) > best+float64(margin*b.Scale(best)) {
		return true
	}
	return lane.softness == 0 && lane.fall < settled*b.Scale(lane.cost()) && b.known(l) >= 0
}
