package neural

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/study/internal/nn"
	"github.com/swingup/swingup/value"
)

// A batch is shards blocks of rows. Each starts with its LQR points and its samples, and the
// rest test the HJB equation and smoothness.
const (
	shards     = 8
	shardRows  = 128
	lqrRows    = 8
	sampleRows = 48
	hjbRows    = shardRows - lqrRows - sampleRows
	leak       = 0.01 // the slope of the weak loss below a trajectory's cost
)

type vector [problem.MaxStates]float64

// shard is one block of a batch.
type shard struct {
	*trainer
	pass   *nn.Pass
	points [shardRows]value.Sample
	states [shardRows]vector
}

func (t *trainer) anywhere(x []float64, random *rand.Rand) {
	for i := range x {
		x[i] = t.centre[i] + t.half[i]*(2*random.Float64()-1)
	}
}

// nearTarget draws a state from an ellipse whose level is spread evenly in its logarithm.
func (t *trainer) nearTarget(x []float64, random *rand.Rand, low, high float64) {
	var direction vector
	for i := range x {
		direction[i] = random.NormFloat64()
	}
	floats.Scale(math.Sqrt(low*math.Pow(high/low, random.Float64()))/floats.Norm(direction[:], 2), direction[:])
	t.ellipse.Offset(x, direction[:len(x)])
	for i := range x {
		x[i] = t.Target[i] + min(max(x[i], -t.half[i]), t.half[i])
	}
}

func (s *shard) draw(random *rand.Rand) {
	for row := range s.points {
		x := s.states[row][:len(s.Unit)]
		switch s.points[row].X = x; {
		case row < lqrRows && s.AsPrinted:
			s.nearTarget(x, rand.New(rand.NewPCG(s.Seed, random.Uint64N(100))), s.lqrLevel/10, s.lqrLevel)
		case row < lqrRows:
			s.nearTarget(x, random, s.lqrLevel/30, s.lqrLevel)
		case row < lqrRows+sampleRows:
			s.points[row] = s.samples[random.IntN(len(s.samples))]
		case s.AsPrinted:
			side := math.Round(math.Pow(10_000, 1/float64(len(x))))
			for i, state := range s.States {
				x[i] = (state.Low+state.High)/2 + 14*s.Unit[i]*(float64(random.IntN(int(side)))/(side-1)-0.5)
			}
		case row%4 == 0:
			s.nearTarget(x, random, s.lqrLevel, max(s.scale, s.lqrLevel))
		default:
			s.anywhere(x, random)
		}
	}
}

// evaluate sums the gradient of the loss of the shard's points in the pass.
func (s *shard) evaluate() {
	p, n := s.pass, len(s.Unit)
	for row, point := range &s.points {
		s.features.Set(p.Input.Row(row), point.X)
	}
	p.Forward()
	p.Differentiate()
	for row := range s.points {
		var costate, byCostate vector
		s.features.Pull(costate[:], p.Slope.Row(row), p.Input.Row(row))
		floats.Scale(s.scale, costate[:n])
		cost, point := s.scale*float64(p.Output.Row(row)[0]), &s.points[row]
		var byCost, count float64
		switch {
		case row < lqrRows:
			byCost = s.lqrLoss(point.X, cost, costate[:n], byCostate[:n])
			count = lqrRows
		case row < lqrRows+sampleRows:
			byCost = s.sampleLoss(point, cost, costate[:n], byCostate[:n])
			count = sampleRows
		default:
			byCost = s.hjbLoss(point.X, cost, costate[:n], byCostate[:n])
			count = hjbRows
		}
		share := 1 / (count * shards)
		floats.Scale(share*s.scale, byCostate[:n])
		p.ByOutput.Row(row)[0] = float32(share * s.scale * byCost)
		s.features.Push(p.BySlope.Row(row), p.Input.Row(row), byCostate[:n])
	}
	p.Backward(true)
}

// Each loss returns its derivative by J, and writes that by the costate. A final
// ReLU is left out of them, since it would stop the gradient that lifts a negative J.

// lqrLoss fits the quadratic model. Values this near the target are too small to matter beside the
// other losses, so unless as printed it also fits the model's gradient, relative to its size.
func (t *trainer) lqrLoss(x []float64, cost float64, costate, byCostate []float64) (byCost float64) {
	var miss vector
	n := len(x)
	model, level := t.Local(&t.Ends[0], x, miss[:])
	if !t.AsPrinted {
		// A bowl that starts a little above zero is clear of a final ReLU.
		if t.NonNegative {
			model += t.scale / 500
		}
		floats.SubTo(miss[:n], costate, miss[:n])
		weight := t.Weights.LQR * t.scale / (10 * level)
		for i := range n {
			byCostate[i] = 2 * weight * floats.Dot(t.inverse.RawRowView(i), miss[:n])
		}
	}
	return 2 * t.Weights.LQR * (cost - model)
}

func (t *trainer) sampleLoss(sample *value.Sample, cost float64, costate, byCostate []float64) (byCost float64) {
	miss := cost - sample.J
	switch t.Mode {
	case Weak:
		if byCost = t.Weights.PMP; miss < 0 {
			byCost *= leak
		}
		// Alone, that loss lets J sink into a pit at the hanging state, which traps the controller.
		// The cheapest points of their cells are nearly optimal, so they also count as values.
		square := t.Weights.Value * (3 + t.scale/(math.Abs(sample.J)+t.scale/20)/3)
		if t.AsPrinted {
			square = 0
		}
		return byCost + 2*square*miss
	case Gradient:
		t.gradientLoss(sample, costate, byCostate)
	case Supervised:
	}
	return 2 * t.Weights.Value * miss
}

// gradientLoss prices a wrong gradient by what it does: it is the Bregman divergence of the
// Hamiltonian, the rate at which the exact control would be regretted if the network were right.
// A saturated control hides how steep J is, so the steep layers that no network can fit cost nothing.
func (t *trainer) gradientLoss(sample *value.Sample, costate, byCostate []float64) {
	var exact, own [problem.MaxControls]float64
	var exactRate, ownRate vector
	m, weight := len(t.Controls), 4*t.Weights.Gradient*t.CostRate
	t.Control(exact[:], sample.X, sample.Costate)
	t.Control(own[:], sample.X, costate)
	regret := t.Flow(exactRate[:], sample.X, exact[:m]) - t.Flow(ownRate[:], sample.X, own[:m])
	for i, p := range costate {
		regret += p * (exactRate[i] - ownRate[i])
	}
	// Far from the target an unlimited control's regret is huge, so the loss is its log(1 + regret/CostRate).
	damping := 1 / (1 + regret/t.CostRate)
	for i := range costate {
		byCostate[i] = weight * damping * (exactRate[i] - ownRate[i])
	}
}

// hjbLoss is one-sided: where the residual is not positive, J falls along the network's own closed loop.
func (t *trainer) hjbLoss(x []float64, cost float64, costate, byCostate []float64) (byCost float64) {
	var u [problem.MaxControls]float64
	var rate vector
	t.Control(u[:], x, costate)
	running := t.Flow(rate[:], x, u[:len(t.Controls)])
	excess := max(0, running+floats.Dot(costate, rate[:len(x)])-t.Discount*cost)
	weight := t.Weights.HJB
	if !t.AsPrinted {
		// Where the running cost is small, so is the excess that stalls the controller.
		weight *= 1 + t.CostRate/(running+t.CostRate/50)
	}
	for i, p := range costate {
		byCostate[i] = 2*weight*excess*rate[i] + 2*t.Weights.Smooth*p
	}
	return -2 * weight * excess * t.Discount
}
