package pmp

import (
	"math"
	"sort"

	"github.com/swingup/swingup/shared/taylor"
)

// maxSteps ends a trajectory that crawls, such as one that nears a singularity for ever.
const maxSteps = 50_000

// maxAdded is the most steps that one call of Extend keeps of an arc.
const maxAdded = 200

// Arc is a trajectory with dense output from the time From on.
type Arc struct {
	From float64
	// Want is the time up to which Extend integrates.
	Want float64
	// Crowded is set when Extend stopped short of Want, which it then lowers, to save memory.
	Crowded bool

	track        taylor.Track
	count, terms int
	steps        []arcStep
	coefficients []float64
}

type arcStep struct {
	start, end        float64
	modes             Modes
	switched, crossed int
}

// Modes says which saturations are in force, and on which side of each kink the state lies.
type Modes struct {
	Clips [taylor.MaxClips]taylor.Mode
	Sides taylor.Sides
}

// Switch is a time at which a saturation engages or releases, or a kink is crossed.
type Switch struct {
	Time          float64
	Clip, Kink    int   // one of them is -1
	Before, After Modes // set once the arc reaches past Time
}

// Reset starts the arc at z and the given time, keeping its memory.
func (a *Arc) Reset(z []float64, time, from float64) {
	a.track = taylor.Track{State: append(a.track.State[:0], z...), Time: time, Until: math.Inf(1)}
	a.From, a.Want, a.Crowded, a.count = from, from, false, len(z)
	a.steps, a.coefficients = a.steps[:0], a.coefficients[:0]
}

// Extend integrates each arc past its Want. How an arc is extended does not change it.
func (f *Flow) Extend(arcs []*Arc) {
	var short []*Arc
	var limits []int
	var tracks []*taylor.Track
	for _, a := range arcs {
		if a.Crowded = false; !a.Ended() && a.Reached() <= a.Want {
			a.terms = f.Order + 1
			short, tracks, limits = append(short, a), append(tracks, &a.track), append(limits, len(a.steps)+maxAdded)
		}
	}
	f.Advance(tracks, func(i int, s *taylor.Step) bool {
		a, end := short[i], s.Start+s.Length
		if end >= a.From {
			a.steps = append(a.steps, arcStep{s.Start, end, Modes{s.Modes, s.Sides}, s.Switched, s.Crossed})
			used, size := len(a.coefficients), a.count*a.terms
			a.coefficients = append(a.coefficients, make([]float64, size)...)
			s.Coefficients(a.coefficients[used:], a.count)
		}
		if len(a.steps) == limits[i] && end <= a.Want {
			a.Crowded, a.Want = true, s.Start
		}
		return end <= a.Want && a.track.Steps < maxSteps
	})
}

// Reached is the time up to which the arc is known.
func (a *Arc) Reached() float64 { return a.track.Time }

// Ended reports whether the arc blew up or stalled, and so can go no further.
func (a *Arc) Ended() bool { return a.track.Outcome != taylor.Running || a.track.Steps >= maxSteps }

// Covers reports whether At is valid at time t.
func (a *Arc) Covers(t float64) bool {
	return len(a.steps) > 0 && t >= a.steps[0].start && t <= a.Reached()
}

func (a *Arc) stepAt(t float64) int {
	return sort.Search(len(a.steps)-1, func(i int) bool { return a.steps[i].end > t })
}

// At writes the first len(z) variables at time t to z.
func (a *Arc) At(z []float64, t float64) {
	i := a.stepAt(t)
	offset, coefficients := t-a.steps[i].start, a.coefficients[i*a.count*a.terms:]
	clear(z)
	for k := a.terms - 1; k >= 0; k-- {
		for v, c := range coefficients[k*a.count:][:len(z)] {
			z[v] = float64(z[v]*offset) + c
		}
	}
}

// WithRate is At, and also writes the variables' rates in backward time.
func (a *Arc) WithRate(z, rate []float64, t float64) {
	i := a.stepAt(t)
	offset, coefficients := t-a.steps[i].start, a.coefficients[i*a.count*a.terms:]
	clear(z)
	clear(rate)
	for k := a.terms - 1; k >= 0; k-- {
		for v, c := range coefficients[k*a.count:][:len(z)] {
			rate[v] = float64(rate[v]*offset) + z[v]
			z[v] = float64(z[v]*offset) + c
		}
	}
}

// Modes gives those in force just after time t.
func (a *Arc) Modes(t float64) Modes { return a.steps[a.stepAt(t)].modes }

// NextSwitch is the first switch after t and before limit. Its Time is infinite if there is none.
func (a *Arc) NextSwitch(t, limit float64) Switch {
	for i := a.stepAt(t); i+1 < len(a.steps) && a.steps[i].end < limit; i++ {
		if s := a.steps[i]; max(s.switched, s.crossed) >= 0 && s.end > t {
			return Switch{Time: s.end, Clip: s.switched, Kink: s.crossed, Before: s.modes, After: a.steps[i+1].modes}
		}
	}
	return Switch{Time: math.Inf(1)}
}

// Term writes coefficient k of the Taylor series at the start of the step that holds time t to z.
func (a *Arc) Term(z []float64, t float64, k int) {
	copy(z, a.coefficients[(a.stepAt(t)*a.terms+k)*a.count:][:a.count])
}
