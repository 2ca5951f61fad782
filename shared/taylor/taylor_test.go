package taylor

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/base/backend"
	"github.com/swingup/swingup/internal/base/native"
	"github.com/swingup/swingup/shared/expr"
)

var full = Accuracy{Order: 20, Tolerance: 1e-16, MaxStep: 10}

func compile(t testing.TB, dimension int, rates func(s *System, g *expr.Graph) []*expr.Node) *Method {
	t.Helper()
	s := &System{Graph: &expr.Graph{}, Rates: make([]*expr.Node, dimension), Groups: []Group{{0, dimension, 1}}}
	copy(s.Rates, rates(s, s.Graph))
	m, err := Compile(s, full)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func solve(m *Method, until float64, z ...float64) *Track {
	track := &Track{State: z, Until: until}
	m.New(backend.Available()[0]).Advance([]*Track{track}, nil)
	return track
}

// Each case integrates y' = F(t) from t = 0.5 to 1.4 and compares with the antiderivative.
func TestEveryFunctionAgainstItsAntiderivative(t *testing.T) {
	apply := func(op expr.Op) func(*expr.Graph, *expr.Node) *expr.Node {
		return func(g *expr.Graph, x *expr.Node) *expr.Node { return g.Apply(op, x) }
	}
	power := func(e float64) func(*expr.Graph, *expr.Node) *expr.Node {
		return func(g *expr.Graph, x *expr.Node) *expr.Node { return g.Pow(x, e) }
	}
	for name, c := range map[string]struct {
		f func(*expr.Graph, *expr.Node) *expr.Node
		F func(float64) float64
	}{
		"sin":   {apply(expr.OpSin), func(x float64) float64 { return -math.Cos(x) }},
		"cos":   {apply(expr.OpCos), math.Sin},
		"tan":   {apply(expr.OpTan), func(x float64) float64 { return -math.Log(math.Cos(x)) }},
		"tanh":  {apply(expr.OpTanh), func(x float64) float64 { return math.Log(math.Cosh(x)) }},
		"exp":   {apply(expr.OpExp), math.Exp},
		"log":   {apply(expr.OpLog), func(x float64) float64 { return x*math.Log(x) - x }},
		"atan":  {apply(expr.OpAtan), func(x float64) float64 { return x*math.Atan(x) - math.Log(1+x*x)/2 }},
		"sqrt":  {power(0.5), func(x float64) float64 { return math.Pow(x, 1.5) / 1.5 }},
		"1/x":   {power(-1), math.Log},
		"1/x^2": {power(-2), func(x float64) float64 { return -1 / x }},
		"x^5":   {power(5), func(x float64) float64 { return math.Pow(x, 6) / 6 }},
	} {
		m := compile(t, 2, func(_ *System, g *expr.Graph) []*expr.Node {
			return []*expr.Node{g.Const(1), c.f(g, g.Var(0))}
		})
		if got, want := solve(m, 0.9, 0.5, 0).State[1], c.F(1.4)-c.F(0.5); !(math.Abs(got-want) < 5e-15) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

// clippedSine has z = (sin t, cos t, integral of sin t limited to +-limit).
func clippedSine(t testing.TB, limit float64) *Method {
	return compile(t, 3, func(s *System, g *expr.Graph) []*expr.Node {
		return []*expr.Node{g.Var(1), g.Scale(-1, g.Var(0)), s.Clip(g.Var(0), -limit, limit)}
	})
}

func TestSwitchesAreExactEvenTwiceInOneStep(t *testing.T) {
	for _, limit := range []float64{0.3, 0.9, 0.99999} {
		enter := math.Asin(limit)
		want := []float64{enter, math.Pi - enter, math.Pi + enter, 2*math.Pi - enter, 2*math.Pi + enter, 3*math.Pi - enter}
		var got []float64
		track := &Track{State: []float64{0, 1, 0}, Until: 3 * math.Pi}
		clippedSine(t, limit).New(backend.Available()[0]).Advance([]*Track{track}, func(_ int, s *Step) bool {
			if s.Switched == 0 {
				got = append(got, s.Start+s.Length)
			}
			return true
		})
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-11 }) {
			t.Errorf("limit %v: switches at %v, want %v", limit, got, want)
		}
		area := 2*(1-math.Cos(enter)) + limit*(math.Pi-2*enter)
		if !(math.Abs(track.State[2]-area) < 1e-14) {
			t.Errorf("limit %v: integral %v, want %v", limit, track.State[2], area)
		}
	}
}

func TestGrazingALimitEnds(t *testing.T) {
	if track := solve(clippedSine(t, 1), 3*math.Pi, 0, 1, 0); track.Outcome != Arrived || math.Abs(track.State[2]-2) > 1e-13 {
		t.Errorf("got %+v, want an integral of 2", track)
	}
}

func TestDenseOutput(t *testing.T) {
	z, coefficients := make([]float64, 2), make([]float64, 2*(full.Order+1))
	track := &Track{State: []float64{0, 1, 0}, Until: 9}
	clippedSine(t, 0.5).New(backend.Portable).Advance([]*Track{track}, func(_ int, s *Step) bool {
		s.At(z, 0.4*s.Length)
		s.Coefficients(coefficients, 2)
		if math.Abs(z[0]-math.Sin(s.Start+0.4*s.Length)) > 1e-14 || math.Abs(s.End(1)-math.Cos(s.Start+s.Length)) > 1e-14 ||
			math.Abs(coefficients[2*2+1]+math.Cos(s.Start)/2) > 1e-14 {
			t.Errorf("step at %v is off", s.Start)
		}
		return true
	})
}

func TestBlowUpEndsAlone(t *testing.T) {
	m := compile(t, 1, func(_ *System, g *expr.Graph) []*expr.Node { return []*expr.Node{g.Pow(g.Var(0), 2)} })
	tracks := []*Track{{State: []float64{1}, Until: 2}, {State: []float64{-1}, Until: 2}, {State: []float64{math.NaN()}, Until: 2}}
	m.New(backend.Available()[0]).Advance(tracks, nil)
	if tracks[0].Outcome != Diverged || math.Abs(tracks[0].Time-1) > 1e-6 || tracks[2].Outcome != Diverged {
		t.Errorf("y' = y^2 from 1 and from NaN gave %+v and %+v", tracks[0], tracks[2])
	}
	if tracks[1].Outcome != Arrived || math.Abs(tracks[1].State[0]+1.0/3) > 1e-15 {
		t.Errorf("their neighbour gave %+v, want -1/3", tracks[1])
	}
}

func TestResultsDependOnNeitherBackEndNorLaneNorPauses(t *testing.T) {
	m := compile(t, 3, func(s *System, g *expr.Graph) []*expr.Node {
		x, v, w := g.Var(0), g.Var(1), g.Var(2)
		mass := g.Add(g.Const(2), g.Pow(g.Apply(expr.OpSin, x), 2))
		force := g.Add(g.Apply(expr.OpSin, x), s.Clip(g.Mul(v, w), -0.4, 0.7))
		return []*expr.Node{v, g.Div(force, mass), g.Sub(g.Apply(expr.OpTanh, x), w)}
	})
	starts := func() (tracks []*Track) {
		random := rand.New(rand.NewPCG(1, 2))
		for range 70 {
			z := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
			tracks = append(tracks, &Track{State: z, Until: 10 * random.Float64()})
		}
		return tracks
	}
	want := starts()
	m.New(backend.Portable).Advance(want, nil)
	// The interpreter of the fastest back end serves where no code can be generated.
	fallback, interpret := m.New(backend.Portable), interpreterFor(backend.Available()[0])
	on := func(code tape) func() { return func() { interpret(code, fallback.memory) } }
	fallback.run = programs{on(m.expand), on(m.bound), on(m.advance)}
	integrators := map[backend.Kind]*Integrator{"interpreted": fallback}
	for _, kind := range backend.Available() {
		integrators[kind] = m.New(kind)
	}
	for kind, it := range integrators {
		got := starts()
		slices.Reverse(got)
		it.Advance(got, func(i int, s *Step) bool { return s.Start < float64(i%5) })
		slices.Reverse(got)
		it.Advance(got, nil)
		for i := range want {
			if got[i].Outcome != Arrived || !slices.Equal(got[i].State, want[i].State) {
				t.Fatalf("%v, track %d: got %v, want %v", kind, i, got[i], want[i])
			}
		}
	}
}

func TestASystemTooLargeToCompileIsInterpreted(t *testing.T) {
	const count = 1 + native.MaxOperations/100 // a square takes over 100 operations
	m := compile(t, count, func(_ *System, g *expr.Graph) (rates []*expr.Node) {
		for i := range count {
			rates = append(rates, g.Pow(g.Var(i), 2))
		}
		return rates
	})
	if got := solve(m, 2, slices.Repeat([]float64{-1}, count)...).State[count-1]; math.Abs(got+1.0/3) > 1e-14 {
		t.Errorf("got %v, want -1/3", got)
	}
	if m.generated.Code(backend.Available()[0], 0, nil) != nil {
		t.Error("it was compiled")
	}
}
