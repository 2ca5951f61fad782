package taylor

import (
	"math"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/base/backend"
	"github.com/swingup/swingup/shared/expr"
)

func parsed(t *testing.T, g *expr.Graph, formula string) *expr.Node {
	t.Helper()
	n, err := g.Parse(formula, expr.Scope{Names: []string{"x", "y"}, Value: func(i int) (*expr.Node, error) { return g.Var(i), nil }})
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// Each case integrates y' = F(x) as x runs from -1 to 7, on every back end.
func TestKinksAreCrossedExactly(t *testing.T) {
	const pi = math.Pi
	rest := 7 - 2*pi
	for formula, want := range map[string]float64{
		"abs(x)":                      25,
		"clip(x, 1, 2)":               2 + 1.5 + 10,
		"max(0, 1 - 1000*abs(x - 3))": 1e-3,
		"abs(x) * max(0, -x)":         1. / 3,
		"wrap(x)^2":                   (1 + 2*pi*pi*pi + rest*rest*rest) / 3,
		"abs(wrap(x))":                0.5 + pi*pi + rest*rest/2,
		"abs(sin(wrap(x)/2))":         8 - 2*math.Cos(0.5) - 2*math.Cos(rest/2),
		"exp(-abs(x))":                2 - math.Exp(-1) - math.Exp(-7),
	} {
		m := compile(t, 2, func(_ *System, g *expr.Graph) []*expr.Node { return []*expr.Node{g.Const(1), parsed(t, g, formula)} })
		first := solve(m, 8, -1, 0)
		if first.Outcome != Arrived || !(math.Abs(first.State[1]-want) < 1e-12) {
			t.Errorf("%s: got %+v, want %v", formula, first, want)
		}
		for _, kind := range backend.Available() {
			track := &Track{State: []float64{-1, 0}, Until: 8}
			if m.New(kind).Advance([]*Track{track}, nil); !slices.Equal(track.State, first.State) {
				t.Errorf("%s: %v gives %v, not %v", formula, kind, track.State, first.State)
			}
		}
	}
}

// With x' = 1 and y' the slope of |x|, y changes as |x| does. A start further on crosses the kink sooner.
func TestAVariationJumpsAtAKink(t *testing.T) {
	m := compile(t, 4, func(s *System, g *expr.Graph) []*expr.Node {
		s.Varied = 2
		return []*expr.Node{g.Const(1), g.Diff(parsed(t, g, "abs(x)"), 0), g.Const(0), g.Const(0)}
	})
	if z := solve(m, 3, -1, 0, 1, 0).State; math.Abs(z[1]-1) > 1e-14 || math.Abs(z[3]-2) > 1e-14 {
		t.Errorf("got %v, want y = 1 and its variation 2", z)
	}
}

// While the clip holds, the rates are constant, and only the signal's own series limits the step.
func TestASaturatedSignalIsStillFollowed(t *testing.T) {
	m := compile(t, 2, func(s *System, g *expr.Graph) []*expr.Node {
		return []*expr.Node{g.Const(1), s.Clip(parsed(t, g, "1/x"), 0, 0.5)}
	})
	if got, want := solve(m, 7.9, 0.1, 0).State[1], 0.95+math.Log(4); math.Abs(got-want) > 1e-13 {
		t.Errorf("got %v, want %v", got, want)
	}
}
