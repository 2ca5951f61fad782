package front

import (
	"math"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// cellsPerRound hands a long strip back to the coordinator, which may know by then that it is dear.
const cellsPerRound = 48

// strip is a gap being cut into cells. Its From is the front.
type strip struct {
	Gap
	*job
	arcs     [2]*pmp.Arc
	firstArc int // where arcs lie among the job's trajectories

	origin  int64
	started bool
	cells   int
}

func (s *strip) width() float64 { return s.Seeds[1] - s.Seeds[0] }

// ready reports whether the arcs reach far enough for the next cell, and asks for more if not.
func (s *strip) ready() bool {
	ready := true
	for side, arc := range s.arcs {
		if arc.Reached() <= s.From.Time[side]+lookAhead*s.Step {
			arc.Want, ready = max(arc.Want, s.From.Time[side]+(lookAhead+3)*s.Step), false
		}
	}
	return ready
}

// advance adds cells until the strip ends, which it reports, or its arcs need extending.
func (s *strip) advance() (ended bool) {
	var proposals [2]mesh.Section
	for {
		if !s.ready() {
			if !s.stuck(0) && !s.stuck(1) {
				if s.arcs[0].Crowded || s.arcs[1].Crowded {
					s.Step /= 2
				}
				return false
			}
			if s.Step /= 2; s.Step < 1e-4*s.system.FastTime {
				s.endAtBlowUp()
				return true
			}
			continue
		}
		if !s.started {
			s.started = true
			s.startSquare()
			// The cut is not yet known to be exact, but it lies within one that was.
			if s.cells == 0 && s.From.Time[0] > s.Origin.Time && s.finished() {
				return true
			}
		}
		switch s.addCell(s.nextSections(proposals[:0])) {
		case tooLong:
			if s.Step /= 2; s.Step < 1e-7*s.system.FastTime {
				s.report.Unresolved++
				return true
			}
		case tooWide:
			s.split()
			return true
		case added:
			if s.finished() {
				return true
			}
		}
	}
}

func (s *strip) stuck(side int) bool {
	return s.arcs[side].Ended() && s.arcs[side].Reached() <= s.From.Time[side]+lookAhead*s.Step
}

// endAtBlowUp narrows the strip towards a trajectory that blew up, until the loss is a hair's width.
func (s *strip) endAtBlowUp() {
	if !s.stuck(0) || !s.stuck(1) {
		if s.arcs[0].Covers(s.From.Time[0]) && s.arcs[1].Covers(s.From.Time[1]) {
			if cut := s.cutAt(s.From); s.frame.Length(cut.X.At(1).Sub(cut.X[0])) > 1e-3 {
				s.Step = s.system.FastTime / 16
				s.split()
				return
			}
		}
	}
	s.report.Diverged++
}

type verdict int

const (
	added verdict = iota
	tooLong
	tooWide
)

func (s *strip) addCell(proposals []mesh.Section) verdict {
	var cell mesh.Cell
	for _, to := range proposals {
		along, across := s.fit(to, &cell)
		if along > 1 {
			return tooLong
		}
		if !(across <= 1 && along <= 1) {
			continue
		}
		cell.Origin = s.origin
		s.patches.Cells = append(s.patches.Cells, cell)
		// The tail grows with the seventh power of the duration.
		if lasted := max(to.Time[0]-s.From.Time[0], to.Time[1]-s.From.Time[1]); lasted > 0.9*s.Step {
			s.Step = min(s.Step*min(1.5, 0.85*math.Pow(along, -1./7)), s.system.SlowTime)
		}
		s.From = to
		s.cells++
		return added
	}
	return tooWide
}

// split hands the strip back, in more parts the sooner it failed. Trajectories that all but coincide
// differ only by rounding, and then splitting cannot help.
func (s *strip) split() {
	cut := s.cutAt(s.From)
	thickness, _ := s.thickness(&cut, s.From)
	apart := s.frame.Length(cut.X.At(1).Sub(cut.X[0]))
	turned := s.frame.Steepness(cut.P.At(1).Sub(cut.P[0])) / s.frame.Steepness(cut.P[0])
	if thickness < 1e-5 && apart < 1e-3*thickness || thickness < 1e-3 && (apart+turned < 1e-6 || s.width() < 1e-11) {
		s.report.Add(Losses{Thin: 1, Thickest: thickness})
		return
	}
	parts := int64(2)
	if s.cells == 0 {
		parts = 4
	}
	s.handBack(parts)
}

func (s *strip) handBack(parts int64) {
	s.Parts = parts
	s.gaps = append(s.gaps, s.Gap)
}

// finished looks at the front, and reports whether the strip stops there.
func (s *strip) finished() bool {
	cut := s.cutAt(s.From)
	ends := [2]mesh.Vec{cut.X[0], cut.X.At(1)}
	s.Cost = min(cut.J[0], cut.J[1], cut.Cost(0.5)) - 2*math.Abs(cut.Mismatch())
	s.Reach = min(s.frame.Reach(ends[0]), s.frame.Reach(ends[1]))
	thickness, floor := s.thickness(&cut, s.From)
	switch {
	case s.bounds.Above(s.frame, &cut, s.Ceiling), s.pastConjugatePoint():
	case thickness < floor:
		s.report.Add(Losses{Thin: 1, Thickest: thickness})
	case s.collapsed(&cut):
	case s.Reach > s.MaxReach, s.cells >= cellsPerRound:
		s.handBack(1)
	default:
		return false
	}
	return true
}

// thickness is the distance, in units, over which J changes by all of itself on a cut. Below the
// floor, cells cannot place the layer. Where the flow nearly rests they are small, and can for longer.
func (s *strip) thickness(cut *mesh.Cut, at mesh.Section) (thickness, floor float64) {
	var x, rate mesh.Vec
	s.arcs[0].WithRate(x[:], rate[:], at.Time[0])
	thickness = (math.Abs(cut.J[0]) + s.system.CostUnit()/100) / min(s.frame.Steepness(cut.P[0]), s.frame.Steepness(cut.P.At(1)))
	return thickness, max(min(2e-6, 1e-3*s.frame.Length(rate)*s.system.FastTime), 2e-9*(1+s.frame.Length(x)))
}

// collapsed reports whether the strip has shrunk to a line in state and costate alike, as it does
// when a discounted flow runs back into an attractor.
func (s *strip) collapsed(cut *mesh.Cut) bool {
	return s.system.Discount > 0 && s.frame.Length(cut.X.At(1).Sub(cut.X[0])) < 1e-9 &&
		s.frame.Steepness(cut.P.At(1).Sub(cut.P[0])) < 1e-7*(s.system.CostUnit()+s.frame.Steepness(cut.P[0])) &&
		s.cells >= cellsPerRound
}

// pastConjugatePoint reports whether the sheet has folded back on both trajectories. Beyond a
// fold a trajectory is not even a local minimum.
func (s *strip) pastConjugatePoint() bool {
	for side, arc := range s.arcs {
		var z, rate mesh.Point
		arc.WithRate(z[:], rate[:], s.From.Time[side])
		area := rate.X().Cross(z.DX()) / (s.frame.Axes[0].Unit * s.frame.Axes[1].Unit)
		if area > -1e-12*s.frame.Length(rate.X())*s.frame.Length(z.DX()) {
			return false
		}
	}
	// Between two folded trajectories the sheet may still be unfolded.
	if s.cells == 0 {
		return false
	}
	cut, rate := s.patches.Cells[len(s.patches.Cells)-1].Cut(1)
	return rate.X.At(0.5).Cross(cut.X.Slope(0.5)) < 0
}
