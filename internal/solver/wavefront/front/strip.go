package front

import (
	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

const (
	// cellsPerRound hands a long strip back to the coordinator, which may know by then that it is costly.
	cellsPerRound = 48
	// spareSteps is how much further than needed arcs are extended, so that many advance together.
	spareSteps = 3

	// A cell is at most maxGrowth times as long as the last, and aims at stepSafety of the longest
	// allowed. Only one that lasted fullStep of its plan, and was not cut by a switch, says how long that is.
	maxGrowth, stepSafety, fullStep = 1.5, 0.85, 0.9
	// Steps, in fast time constants, at which a strip has reached a blow-up, starts again beside
	// one, and is given up.
	blowUpStep, restartStep, shortestStep = 1e-7, 1. / 16, 1e-7
	outerBlowUpStep                       = 1e-3
	// hairWidth is the width, in units, that may be lost beside a trajectory that blew up.
	hairWidth = 1e-3
)

// strip is a gap being cut into cells. Its From is the front.
type strip struct {
	Gap
	*job
	arcs     [2]*pmp.Arc
	firstArc int // where arcs lie among the job's trajectories

	curve   int64
	started bool
	cells   int
}

func (s *strip) width() float64 { return s.Seeds[1] - s.Seeds[0] }

// ready reports whether the arcs reach far enough for the next cell, and asks for more if not.
func (s *strip) ready() bool {
	ready := true
	for side, arc := range s.arcs {
		if arc.Reached() <= s.From.Time[side]+float64(lookAhead*s.Step) {
			arc.Want, ready = max(arc.Want, s.From.Time[side]+float64((lookAhead+spareSteps)*s.Step)), false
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
			if s.Step /= 2; s.Step < s.blowUpStep()*s.system.FastTime {
				s.endAtBlowUp()
				return true
			}
			continue
		}
		if !s.started {
			s.started = true
			s.startSquare()
			// The cut is not yet known to be exact, but it lies within one that was.
			if s.cells == 0 && s.From.Time[0] > s.SeedCurve.Time && s.finished() || s.becomeBand() {
				return true
			}
		}
		switch s.addCell(s.nextSections(proposals[:0])) {
		case tooLong:
			if s.Step /= 2; s.Step < shortestStep*s.system.FastTime {
				s.endAtFailure()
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

// blowUpStep is longer outside the region, where following each trajectory that closely into a
// singularity would fill the mesh with cells that no query needs.
func (s *strip) blowUpStep() float64 {
	if s.Reach > 1 {
		return outerBlowUpStep
	}
	return blowUpStep
}

func (s *strip) stuck(side int) bool {
	return s.arcs[side].Ended() && s.arcs[side].Reached() <= s.From.Time[side]+float64(lookAhead*s.Step)
}

// endAtBlowUp narrows the strip towards a trajectory that blew up, until the loss is a hair's width.
func (s *strip) endAtBlowUp() {
	// Outside the region it is enough that the other one blows up too, a little later.
	if both := s.stuck(0) && s.stuck(1) || s.Reach > 1 && s.arcs[0].Ended() && s.arcs[1].Ended(); !both {
		if s.arcs[0].Covers(s.From.Time[0]) && s.arcs[1].Covers(s.From.Time[1]) {
			if cut := s.cutAt(s.From); s.frame.Length(cut.X.At(1).Sub(cut.X[0])) > hairWidth {
				s.Step = s.system.FastTime * restartStep
				s.split()
				return
			}
		}
	}
	if s.system.HasKinks() && s.Reach <= fineReach {
		s.lose(s.Gap) // it may be chattering on one
	} else {
		s.report.Diverged++
	}
}

// endAtFailure ends a strip in which no cell fits, however short. Beside a trajectory that grazes a
// kink the variation is infinite, so there the strip is first narrowed to that trajectory.
func (s *strip) endAtFailure() {
	if s.system.HasKinks() && s.width() > blurredSeeds {
		s.Step = s.system.FastTime * restartStep
		s.split()
	} else {
		s.lose(s.Gap)
	}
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
		cell.SeedCurve = s.curve
		s.patches.Cells = append(s.patches.Cells, cell)
		// The tail grows with the seventh power of the duration.
		if lasted := max(to.Time[0]-s.From.Time[0], to.Time[1]-s.From.Time[1]); lasted > fullStep*s.Step {
			s.Step = min(s.Step*min(maxGrowth, stepSafety*elementary.Pow(along, -1./7)), s.system.SlowTime)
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
	if thickness < thinLayer && apart < failedShare*thickness || thickness < steepLayer && (apart+turned < sameTrajectory || s.width() < sameSeed) {
		s.report.Add(Losses{Thin: 1, Thickest: thickness})
		return
	}
	parts := int64(fewParts)
	if s.cells == 0 {
		parts = manyParts
	}
	s.handBack(parts)
}

func (s *strip) handBack(parts int64) {
	s.Parts = parts
	s.gaps = append(s.gaps, s.Gap)
}
