package front

import (
	"errors"
	"math"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// In a stiff problem, optimal trajectories fall quickly onto a slow manifold and then creep along
// it. Backward in time that curve repels, so seeds would have to come exponentially close to it.
// It is followed here by the zero-derivative principle: on it, a high derivative of the state has no
// part along the fast direction.

const (
	// slowOrder is that derivative. Its error falls as this power of the ratio of the time scales.
	slowOrder = 12
	// minStiffness is the ratio of time scales below which ordinary strips are as cheap.
	minStiffness = 5
	// maxCorrection is the furthest, in units, that a point is moved back to the manifold. The move is
	// along a tangent, so its square is an error.
	maxCorrection = 1e-6
	// Points lie between these many fast time constants apart.
	shortestStride, longestStride = 0.05, 1.5
	// launchWidth is how far apart, in units, two trajectories start on either side of the manifold:
	// well over its error. They must part within launchTime fast time constants, checked every launchCheck.
	launchWidth, launchTime, launchCheck = 2e-5, 30, 0.25
	// maxSeedSteps of Newton's method find the seed whose trajectory lies on the manifold.
	maxSeedSteps = 6
)

// Why a slow manifold cannot be followed further.
var (
	errNotStiff = errors.New("the time scales are too close")
	errSwitch   = errors.New("a switch is too near")
)

// fastMode reads the Taylor series of an arc near a time. Adding shift times the variation puts the
// trajectory on the slow manifold, and rate is how fast neighbours leave that.
func fastMode(f *mesh.Frame, arc *pmp.Arc, time float64) (shift, rate float64) {
	var last, prior mesh.Point
	arc.Term(last[:], time, slowOrder)
	arc.Term(prior[:], time, slowOrder-1)
	return -f.Inner(last.X(), last.DX()) / f.Inner(last.DX(), last.DX()),
		slowOrder * f.Inner(last.DX(), prior.DX()) / f.Inner(prior.DX(), prior.DX())
}

// shifted moves z along its variation, and scales that to one unit.
func shifted(f *mesh.Frame, z mesh.Point, shift float64) mesh.Point {
	z[4] += float64(shift * z.P().Add(z.DP().Times(shift/2)).Dot(z.DX()))
	length := f.Length(z.DX())
	for i := range 4 {
		z[i] += float64(shift * z[mesh.Variations+i])
		z[mesh.Variations+i] /= length
	}
	return z
}

// slowPoint is a point of a slow manifold, whose variation is the fast direction.
type slowPoint struct {
	z          mesh.Point
	time, rate float64
	aged       float64 // slow time constants since the first point
}

// slowManifold is the points found so far.
type slowManifold struct {
	system *pmp.System
	frame  *mesh.Frame
	modes  pmp.Modes
	points []slowPoint
	arcs   [2]pmp.Arc
}

// findSlowManifold starts from the seed between the strip's two whose trajectory lies on the manifold.
func (s *strip) findSlowManifold(share float64) (*slowManifold, error) {
	m := &slowManifold{system: s.system, frame: s.frame, modes: s.arcs[0].Modes(s.From.Time[0])}
	seed, time, arc := s.Seeds[0]+float64(share*s.width()), max(s.From.At(share), s.SeedCurve.Time), &m.arcs[0]
	for range maxSeedSteps {
		var z mesh.Point
		s.SeedCurve.Start(s.system, seed, &z)
		arc.Reset(z[:], s.SeedCurve.Time, time)
		if s.system.Tangent().Extend([]*pmp.Arc{arc}); !arc.Covers(time) {
			break
		}
		arc.At(z[:], time)
		shift, rate := fastMode(s.frame, arc, time)
		if math.Abs(shift)*s.frame.Length(z.DX()) < maxCorrection {
			m.points = []slowPoint{{z: shifted(s.frame, z, shift), time: time, rate: rate}}
			return m, m.extend()
		}
		if seed += shift; !(seed > s.Seeds[0] && seed < s.Seeds[1]) {
			break
		}
	}
	return nil, errNotStiff
}

// extend adds a point, one Taylor step after the last.
func (m *slowManifold) extend() error {
	last, arc, f := m.points[len(m.points)-1], &m.arcs[0], m.frame
	arc.Reset(last.z[:], 0, 0)
	if m.system.Tangent().Extend([]*pmp.Arc{arc}); !arc.Covers(0) || arc.Modes(0) != m.modes {
		return errSwitch
	}
	shift, rate := fastMode(f, arc, 0)
	var z, first, second mesh.Point
	arc.Term(first[:], 0, 1)
	arc.Term(second[:], 0, 2)
	slowRate := 2 * f.Length(second.X().Add(second.DX().Times(shift))) / f.Length(first.X().Add(first.DX().Times(shift)))
	stride := min(longestStride/rate, arc.Reached())
	if !(math.Abs(shift) < maxCorrection && rate > minStiffness*slowRate && stride*rate > shortestStride) {
		return errNotStiff
	}
	arc.At(z[:], stride)
	m.points = append(m.points, slowPoint{shifted(f, z, shift), last.time + stride, rate, last.aged + float64(stride*slowRate)})
	return nil
}

// launch starts a trajectory on each side of point number index, and returns where they are when
// they are width apart. The manifold divides that width at share.
func (m *slowManifold) launch(index int, share, width float64) (pair [2]corner, err error) {
	from := &m.points[index]
	arcs := []*pmp.Arc{&m.arcs[0], &m.arcs[1]}
	for side, arc := range arcs {
		z := shifted(m.frame, from.z, (float64(side)-share)*launchWidth)
		arc.Reset(z[:], 0, 0)
	}
	for age := launchCheck; age < launchTime; age += launchCheck {
		time := age / from.rate
		arcs[0].Want, arcs[1].Want = time, time
		m.system.Tangent().Extend(arcs)
		for side, arc := range arcs {
			if !arc.Covers(time) || arc.Modes(time) != m.modes {
				return pair, errSwitch
			}
			pair[side] = cornerAt(arc, time)
			pair[side].time += from.time
		}
		if m.frame.Length(pair[1].z.X().Sub(pair[0].z.X())) >= width {
			return pair, nil
		}
	}
	return pair, errNotStiff
}
