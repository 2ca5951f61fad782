package front

import (
	"math"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// Times here are in steps, a step being the duration of the strip's last cell.
const (
	// lookAhead is how far past the front the arcs must be known to choose a section.
	lookAhead = 2.5
	// leastAdvance keeps the slower side of a cell moving, so that no cell is a triangle.
	leastAdvance = 0.4
	// A switch within nearSwitch ends the next cell, which spares a sliver after it.
	nearSwitch = 1.2
	// overlap is how far a new strip starts inside the cells before it, to leave no crack.
	overlap = 0.02
	// Where a strip's trajectories run opposite ways, the flow nearly rests between them. There it takes
	// far longer to cross the small error in the place of the last cell's end.
	partingOverlap = 0.4
	// The projection on the opposite trajectory converges quadratically, so a few iterations do.
	projections, projectionTolerance = 5, 1e-9
)

// Neighbouring trajectories often run along nearly one path at different times. Pairing equal
// times would then give long, sheared cells, so sections cross the flow at right angles instead.

// opposite is the time on the other side of the strip that lies across from the given time.
// Where the flow is too slow to define that, it stays near guess.
func (s *strip) opposite(side int, time, guess, earliest, latest float64) float64 {
	var x, other, rate mesh.Vec
	s.arcs[side].At(x[:], time)
	at := min(max(guess, earliest), latest)
	for range projections {
		s.arcs[1-side].WithRate(other[:], rate[:], at)
		miss := x.Sub(other)
		inertia := s.frame.Inner(miss, miss) / (s.Step * s.Step)
		move := (s.frame.Inner(miss, rate) + float64(inertia*(guess-at))) / (s.frame.Inner(rate, rate) + inertia)
		if !(math.Abs(move) > projectionTolerance*s.Step) {
			break
		}
		at = min(max(at+move, earliest), latest)
	}
	return at
}

// square completes a section through the given times, with slopes at which its ends advance along
// the flow just as its chord does.
func (s *strip) square(times [2]float64) mesh.Section {
	section := mesh.Section{Time: times}
	var z, rate [2]mesh.Point
	for side, arc := range s.arcs {
		arc.WithRate(z[side][:], rate[side][:], times[side])
	}
	chord := z[1].X().Sub(z[0].X())
	inertia := s.frame.Inner(chord, chord) / (s.Step * s.Step)
	for side := range 2 {
		flow := rate[side].X()
		guess := s.From.Slope[side] + (times[1] - times[0]) - (s.From.Time[1] - s.From.Time[0])
		miss := chord.Sub(z[side].DX().Times(s.width())).Sub(flow.Times(guess))
		section.Slope[side] = guess + s.frame.Inner(miss, flow)/(s.frame.Inner(flow, flow)+inertia)
	}
	return section
}

// alongSwitch is the section on which a saturation engages or releases. Ending cells there keeps
// the kink in the control out of their polynomials.
func (s *strip) alongSwitch(switches [2]pmp.Switch) mesh.Section {
	var section mesh.Section
	for side, arc := range s.arcs {
		var z, rate mesh.Point
		arc.WithRate(z[:], rate[:], switches[side].Time)
		bySeed := s.system.SignalRate(switches[side], z[:])
		copy(z[mesh.Variations:], rate[:4])
		section.Time[side] = switches[side].Time
		section.Slope[side] = -s.width() * bySeed / s.system.SignalRate(switches[side], z[:])
	}
	return section
}

// nextSections proposes where the next cell may end, best first.
func (s *strip) nextSections(proposals []mesh.Section) []mesh.Section {
	from, step := s.From.Time, s.Step
	var switches [2]pmp.Switch
	for side, arc := range s.arcs {
		switches[side] = arc.NextSwitch(from[side], from[side]+float64(lookAhead*step))
	}
	times := [2]float64{from[0] + step, 0}
	times[1] = s.opposite(0, times[0], from[1]+step, from[1]+float64(leastAdvance*step), from[1]+float64(lookAhead*step))

	waits := [2]float64{switches[0].Time - from[0], switches[1].Time - from[1]}
	if min(waits[0], waits[1]) < nearSwitch*step && max(waits[0], waits[1]) < lookAhead*step &&
		switches[0].After == switches[1].After && s.arcs[0].Modes(from[0]) == s.arcs[1].Modes(from[1]) {
		proposals = append(proposals, s.alongSwitch(switches))
	}
	for side := range 2 {
		if other := 1 - side; switches[side].Time < times[side] {
			times[side] = switches[side].Time
			times[other] = s.opposite(side, times[side], from[other]+waits[side], from[other]+float64(leastAdvance*min(waits[side], times[other]-from[other])), times[other])
		}
	}
	return append(proposals, s.square(times))
}

func (s *strip) overlap() float64 {
	var x mesh.Vec
	var flows [2]mesh.Vec
	for side, arc := range s.arcs {
		arc.WithRate(x[:], flows[side][:], s.From.Time[side])
	}
	if s.frame.Inner(flows[0], flows[1]) < 0 {
		return partingOverlap
	}
	return overlap
}

// startSquare moves the front of a new strip back to a square section, a little inside the cells
// that came before it. A front too near the seed curve for that stays as it is.
func (s *strip) startSquare() {
	from, back := s.From.Time, float64(s.overlap()*s.Step)
	earliest := [2]float64{max(from[0]-float64(lookAhead*s.Step), s.SeedCurve.Time), max(from[1]-float64(lookAhead*s.Step), s.SeedCurve.Time)}
	times := [2]float64{from[0] - back, from[1] - back}
	if times[0] <= earliest[0] || times[1] <= earliest[1] {
		return
	}
	if across := s.opposite(0, times[0], times[1], earliest[1], times[1]); across < times[1] {
		times[1] = across
	} else {
		times[0] = s.opposite(1, times[1], times[0], earliest[0], times[0])
	}
	s.From = s.square(times)
}
