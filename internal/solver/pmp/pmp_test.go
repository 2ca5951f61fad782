package pmp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/testkit/pmptest"
	"github.com/swingup/swingup/shared/taylor"
)

const limitedPendulum = `{states: [x, v], controls: [{name: u, limit: 0.5}], dynamics: {x: v, v: sin(x) + u},
  cost: x^2 + v^2 + u^2, discount: 0.2}`

func follow(flow *pmp.Flow, z []float64, until float64) []float64 {
	track := &taylor.Track{State: slices.Clone(z), Until: until}
	flow.Advance([]*taylor.Track{track}, nil)
	return track.State[:len(z)]
}

// seed is a start on a small ellipse, with its variation along the first state.
func seed(s *pmp.System, index int, shift float64) []float64 {
	z, d, direction := make([]float64, 4*s.N+1), make([]float64, s.N), make([]float64, s.N)
	pmp.Direction(direction, index)
	pmp.NewEllipse(&s.Ends[0], 1e-4).Offset(d, direction)
	d[0] += shift
	pmp.Seed(z, &s.Ends[0], d)
	pmp.Variation(z[2*s.N+1:], &s.Ends[0], []float64{1, 0})
	return z
}

func TestALinearProblemKeepsRiccatisCost(t *testing.T) {
	s := pmptest.System(t, pmptest.DoubleIntegrator)
	for i := range 20 {
		z := follow(s.Backward(), seed(s, i, 0)[:5], 6)
		if want := pmptest.DoubleIntegratorJ(z[0], z[1]); !(math.Abs(z[4]/want-1) < 1e-12) || want < 1 {
			t.Errorf("J is %v at %v, want %v", z[4], z[:2], want)
		}
	}
}

func TestTheHJBEquationHoldsThroughSwitches(t *testing.T) {
	s := pmptest.System(t, limitedPendulum)
	for i := range 20 {
		if z := follow(s.Backward(), seed(s, i, 0)[:5], 5); !(math.Abs(s.Drift(z)) < 1e-6) || z[4] < 0.1 {
			t.Errorf("the drift is %v at %v", s.Drift(z), z)
		}
	}
}

func TestVariationsMatchFiniteDifferences(t *testing.T) {
	const h = 1e-8
	s := pmptest.System(t, limitedPendulum)
	for i := range 20 {
		z, above, below := follow(s.Tangent(), seed(s, i, 0), 4), follow(s.Tangent(), seed(s, i, h), 4), follow(s.Tangent(), seed(s, i, -h), 4)
		for k, got := range z[5:] {
			if want := (above[k] - below[k]) / (2 * h); !(math.Abs(got-want) < 1e-5*(1+math.Abs(want))) {
				t.Errorf("seed %d, variable %d: got %v, want %v", i, k, got, want)
			}
		}
	}
}

func TestAHeldControlHasItsClosedForm(t *testing.T) {
	// Under u = 2 from rest, x = t^2 and v = 2t.
	z := follow(pmptest.System(t, pmptest.DoubleIntegrator).Held(), []float64{0, 0, 2, 0, 1}, 1)
	if math.Abs(z[0]-1)+math.Abs(z[3]-(1./5+4./3+4)) > 1e-12 {
		t.Errorf("got %v", z)
	}
}

func TestAnArcDoesNotDependOnHowItIsExtended(t *testing.T) {
	s, random := pmptest.System(t, limitedPendulum), rand.New(rand.NewPCG(1, 2))
	var whole, parts pmp.Arc
	whole.Reset(seed(s, 0, 0), 0, 0)
	parts.Reset(seed(s, 0, 0), 0, 0)
	for parts.Want < 5 {
		parts.Want += random.Float64()
		s.Tangent().Extend([]*pmp.Arc{&parts})
	}
	whole.Want = 5
	s.Tangent().Extend([]*pmp.Arc{&whole})
	var a, b [9]float64
	whole.At(a[:], 4.5)
	if parts.At(b[:], 4.5); a != b {
		t.Errorf("%v and %v", a, b)
	}
	// The control -p/2 reaches its limit at the first switch.
	if whole.At(a[:], whole.NextSwitch(0, 5).Time); math.Abs(math.Abs(a[3])-1) > 1e-12 {
		t.Errorf("the switch is at %v", a)
	}
}

func TestFitLevelStopsShortOfALimit(t *testing.T) {
	s := pmptest.System(t, limitedPendulum)
	level := s.FitLevel(&s.Ends[0], 100, 100, func(float64) float64 { return 100 })
	// On the ellipse the control -(Pd)[1] is at most sqrt(level P[1][1]).
	if most := math.Sqrt(level * s.Ends[0].P.At(1, 1)); most > 0.5 || most < 0.25 {
		t.Errorf("at the level %v the control reaches %v", level, most)
	}
}
