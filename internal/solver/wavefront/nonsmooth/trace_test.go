package nonsmooth_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
	"github.com/swingup/swingup/internal/solver/wavefront/nonsmooth"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

func open(s *sweeptest.Solved) *mesh.Mesh {
	return sweeptest.Must(mesh.Open(s.System(), s.Object(method.ValueObject)))
}

func trace(s *sweeptest.Solved) []nonsmooth.Point {
	return sweeptest.Must(nonsmooth.Trace(context.Background(), open(s)))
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

// Half of these points are mirror images of others, and were never looked up.
func TestEveryPointIsATieNextToTheLast(t *testing.T) {
	s := sweeptest.Shared(t, "pendulum")
	m, points := open(s), trace(s)
	for i, p := range points {
		if hit, _ := m.Lowest(p.X); p.Steep == 0 && math.Abs(hit.J-p.J) > 1e-6 {
			t.Fatalf("J is %v at %+v", hit.J, p)
		}
		if i > 0 && points[i-1].Branch == p.Branch && m.Frame.Length(p.X.Sub(points[i-1].X)) > 1.5/128 {
			t.Fatalf("%+v follows %+v", p, points[i-1])
		}
	}
	if len(points) < 2000 {
		t.Errorf("the curve has %d points", len(points))
	}
}

func TestTheCurveIsTheSameOnAnyNumberOfCores(t *testing.T) {
	s := sweeptest.Shared(t, "pendulum")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := trace(s)
	if runtime.GOMAXPROCS(5); !slices.Equal(alone, trace(s)) {
		t.Error("the curves differ")
	}
}

func TestATraceStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := nonsmooth.Trace(ctx, open(sweeptest.Shared(t, "pendulum"))); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
