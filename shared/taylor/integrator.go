package taylor

import (
	"math"

	"github.com/swingup/swingup/internal/base/backend"
	"github.com/swingup/swingup/internal/base/native"
)

// Integrator is the working memory of a Method. It is not safe for concurrent use.
type Integrator struct {
	*Method
	run    programs
	memory []slot

	tracks        [lanes]*Track
	indices       [lanes]int
	switches      [lanes]modeChange
	z, out        []float64 // z is followed by the gates
	before, after []float64 // the rates on either side of a kink
	current       Step
}

// New returns an Integrator that runs on the given back end.
func (m *Method) New(kind backend.Kind) *Integrator {
	it := &Integrator{
		Method: m,
		memory: native.Allocate[slot](m.slots),
		z:      make([]float64, m.dimension+m.gateCount()),
		before: make([]float64, m.varied+2*len(m.nodes)),
		after:  make([]float64, m.varied+2*len(m.nodes)),
		out:    make([]float64, m.series+len(m.signals)),
	}
	it.current.owner, it.run = it, m.bind(kind, it.memory)
	for l := range lanes {
		it.memory[m.one][l] = 1
	}
	return it
}

// Advance integrates the running tracks until each arrives, diverges, or is paused by visit
// returning false. visit, which may be nil, sees the steps of each track in order.
func (it *Integrator) Advance(tracks []*Track, visit func(track int, s *Step) bool) {
	next := 0
	for {
		busy := false
		for l := range lanes {
			for ; it.tracks[l] == nil && next < len(tracks); next++ {
				if tracks[next].Outcome == Running {
					it.load(l, tracks[next])
					it.indices[l] = next
				}
			}
			busy = busy || it.tracks[l] != nil
		}
		if !busy {
			return
		}
		it.refreshFunctions()
		it.run.expand()
		it.chooseSteps()
		if len(it.signals) > 0 {
			it.run.bound()
			it.stopAtSwitches()
		}
		it.run.advance()
		it.finishSteps(visit)
	}
}

func (it *Integrator) load(lane int, t *Track) {
	if t.Steps == 0 {
		copy(it.z, t.State[:it.dimension])
		it.settleKinks(t, -1)
		it.begin.Eval(it.out, it.z)
		t.State = append(t.State[:it.dimension], it.out[:it.carried-it.dimension]...)
		for j, c := range it.clips {
			t.modes[j] = c.modeAt(it.out[it.series-it.dimension+j])
		}
	}
	for i, v := range t.State {
		it.memory[it.values+i][lane] = v
	}
	it.tracks[lane] = t
	for j := range it.clips {
		it.setMode(lane, j, t.modes[j])
	}
	it.storeKinks(lane)
}

func (it *Integrator) unload(lane int) {
	t := it.tracks[lane]
	for i := range t.State {
		t.State[i] = it.memory[it.values+i][lane]
	}
	it.tracks[lane] = nil
}

// gather copies a lane's variables and gates to z.
func (it *Integrator) gather(lane int) {
	for i := range it.dimension {
		it.z[i] = it.memory[it.values+i][lane]
	}
	for i := range it.gateCount() {
		it.z[it.dimension+i] = it.memory[it.gates+i][lane]
	}
}

func (it *Integrator) refreshFunctions() {
	if it.series == it.carried {
		return
	}
	for l, t := range it.tracks {
		if t == nil {
			continue
		}
		it.gather(l)
		it.refresh.Eval(it.out, it.z)
		for i, v := range it.out[:it.series-it.carried] {
			it.memory[it.values+it.carried+i][l] = v
		}
	}
}

// chooseSteps takes the longest h at which each of the last two terms is within the tolerance.
// A float's bits are nearly its logarithm, which gives the roots to 3% without a library call.
func (it *Integrator) chooseSteps() {
	const unit = 1023<<52 - 1<<52/23
	tolerance := int64(math.Float64bits(it.accuracy.Tolerance))
	rootLast, rootBefore := int64(1<<20/it.accuracy.Order), int64(1<<20/(it.accuracy.Order-1))
	last, before, step := &it.memory[it.lastTerms], &it.memory[it.lastTerms+1], &it.memory[it.step]
	for l, t := range &it.tracks {
		if t == nil {
			step[l] = 0
			continue
		}
		exponent := min(
			(tolerance-int64(math.Float64bits(last[l])))>>20*rootLast,
			(tolerance-int64(math.Float64bits(before[l])))>>20*rootBefore)
		if it.watchTerms > 0 {
			for back := range 2 {
				// A watched expression that overflows is far from any feature.
				if term := it.memory[it.watchTerms+back][l]; term <= math.MaxFloat64 {
					exponent = min(exponent, (tolerance-int64(math.Float64bits(term)))>>20*int64(1<<20/(it.accuracy.Order-1-back)))
				}
			}
		}
		h := math.Float64frombits(uint64(unit + exponent))
		if !(last[l]+before[l] <= math.MaxFloat64) || h < 1e-13*t.Time {
			t.Outcome, step[l] = Diverged, 0
			it.unload(l)
			continue
		}
		if h > it.accuracy.MaxStep {
			h = it.accuracy.MaxStep
		}
		if left := t.Until - t.Time; h > left {
			h = left
		}
		step[l] = h
	}
}

func (it *Integrator) finishSteps(visit func(int, *Step) bool) {
	step := &it.memory[it.step]
	for l, t := range &it.tracks {
		if t == nil {
			continue
		}
		h, change, goOn := step[l], it.switches[l], true
		if visit != nil {
			s := &it.current
			s.Start, s.Length, s.Modes, s.Switched, s.lane = t.Time, h, t.modes, change.clipPlusOne-1, l
			s.Sides, s.Crossed = t.sides, change.kinkPlusOne-1
			goOn = visit(it.indices[l], s)
		}
		if change.clipPlusOne > 0 {
			it.setMode(l, change.clipPlusOne-1, change.to)
		}
		if change.kinkPlusOne > 0 {
			it.cross(l, change.kinkPlusOne-1, change.to)
		}
		t.Steps++
		if h >= t.Until-t.Time {
			t.Time, t.Outcome, goOn = t.Until, Arrived, false
		} else {
			t.Time += h
		}
		if !goOn {
			it.unload(l)
		}
	}
}
