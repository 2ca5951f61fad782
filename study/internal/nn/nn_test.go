package nn

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/swingup/swingup/internal/testkit/sweeptest"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/spec"
)

func difference(place *float32, refresh func(), f func() float64) float64 {
	const step = 2e-3
	old := *place
	at := func(v float32) float64 {
		*place = v
		refresh()
		return f()
	}
	defer at(old)
	return (at(old+step) - at(old-step)) / (2 * step)
}

// The loss is a fixed mix of the outputs and the slopes, so its gradient needs second derivatives.
func TestGradientsMatchFiniteDifferences(t *testing.T) {
	for _, activation := range Activations {
		random := rand.New(rand.NewPCG(1, 2))
		net := sweeptest.Must(New(activation, 3, 7, 6, 1))
		net.Randomise(random, 1, 1, 1)
		p := net.NewPass(2)
		for row := range 2 {
			p.ByOutput.Row(row)[0] = float32(random.NormFloat64())
			for i := range 3 {
				p.Input.Row(row)[i], p.BySlope.Row(row)[i] = float32(random.NormFloat64()), float32(random.NormFloat64())
			}
		}
		loss := func() (sum float64) {
			p.Forward()
			p.Differentiate()
			for row := range 2 {
				sum += float64(p.ByOutput.Row(row)[0] * p.Output.Row(row)[0])
				for i := range 3 {
					sum += float64(p.BySlope.Row(row)[i] * p.Slope.Row(row)[i])
				}
			}
			return sum
		}
		check := func(what string, got float32, want float64) {
			if !(math.Abs(float64(got)-want) < 2e-3*(1+math.Abs(want))) {
				t.Errorf("%s, %s: got %v, want %v", activation, what, got, want)
			}
		}
		loss()
		p.Backward(true)
		for i := range 3 {
			check("slope", p.Slope.Row(0)[i], difference(&p.Input.Row(0)[i], p.Forward, func() float64 { return float64(p.Output.Row(0)[0]) }))
		}
		for l, layer := range net.Layers {
			for j := range layer.Weights.Columns {
				check("bias", p.Gradient()[l].Bias.Row(0)[j], difference(&layer.Bias.Row(0)[j], net.Refresh, loss))
				for i := range layer.Weights.Rows {
					check("weight", p.Gradient()[l].Weights.Row(i)[j], difference(&layer.Weights.Row(i)[j], net.Refresh, loss))
				}
			}
		}
	}
}

func TestTanhIsClose(t *testing.T) {
	for x := -20.0; x < 20; x += 0.01 {
		if got := tanh(float32(x)); math.Abs(float64(got)-math.Tanh(x)) > 1e-5 {
			t.Fatalf("tanh(%v) = %v", x, got)
		}
	}
}

func TestATiedNetworkIsEven(t *testing.T) {
	f := NewFeatures(sweeptest.Must(problem.New(sweeptest.Must(spec.Load("cartpole", nil)))))
	net := sweeptest.Must(New(SquaredReLU, f.Len(), 8, 8, 1))
	net.Randomise(rand.New(rand.NewPCG(1, 2)), 2, 2, 2)
	f.Tie(net.Layers)
	p := sweeptest.Must(Restore(net.Store())).NewPass(3)
	for row, x := range [][]float64{{1, 2, -3}, {-1, -2, 3}, {1, -2, 3}} {
		f.Set(p.Input.Row(row), x)
	}
	p.Forward()
	if a, b, c := p.Output.Row(0)[0], p.Output.Row(1)[0], p.Output.Row(2)[0]; math.Abs(float64(a/b-1)) > 1e-5 || math.Abs(float64(a/c-1)) < 1e-2 {
		t.Errorf("got %v, %v and %v", a, b, c)
	}
}
