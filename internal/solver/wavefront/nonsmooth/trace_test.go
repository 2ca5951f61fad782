package nonsmooth_test

import (
	"math"
	"testing"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/wavefront"
	"github.com/swingup/swingup/internal/solver/wavefront/nonsmooth"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

func trace(s *sweeptest.Solved) []nonsmooth.Point {
	return nonsmooth.Trace(sweeptest.Must(wavefront.New(s.System()).Open(s.Object(method.ValueObject))).(*wavefront.Function).Mesh)
}

// With x' = u and the cost 2 - 2 cos x + u^2, J is 8 - 8 |cos(x/2)|, which has its kink at pi.
func TestAKinkLiesWhereItsClosedFormSays(t *testing.T) {
	points := trace(sweeptest.Shared(t, "two-controls.yaml", "dynamics.x=u", "dynamics.y=w", "cost=2 - 2*cos(x) + y^2 + u^2 + w^2",
		"states.x.period=2*pi", "states.x.range=[0, 2*pi]", "states.y.range=[-1, 1]"))
	for _, p := range points {
		if math.Abs(p.X[0]-math.Pi) > 1e-5 || math.Abs(p.J-8-p.X[1]*p.X[1]) > 1e-5 || p.Branch != 0 || p.Steep != 0 {
			t.Fatalf("got %+v", p)
		}
	}
	if len(points) < 2000 {
		t.Errorf("the curve has %d points", len(points))
	}
}

func TestASmoothJHasNoCurve(t *testing.T) {
	if points := trace(sweeptest.Shared(t, "oscillator.yaml")); len(points) > 0 {
		t.Errorf("got %+v", points[0])
	}
}
