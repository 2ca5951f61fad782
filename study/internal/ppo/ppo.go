// Package ppo trains a policy by proximal policy optimisation, from the problem's dynamics and cost alone.
package ppo

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/swingup/swingup/internal/base/parallel"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/study/internal/baseline"
	"github.com/swingup/swingup/study/internal/nn"
)

const (
	shards, shardRows = 4, 128 // the environments, and equally a minibatch
	stepsPerRound     = 64
	episodeSteps      = 320
	epochs            = 5
	width             = 64
	discount, lambda  = 0.995, 0.95 // per step; of the advantage estimate
	clipRange         = 0.2
	learningRate      = 1e-3
	// The noise of the actions falls from first to last, in units of a control's typical size.
	firstNoise, lastNoise = 0.8, 0.15

	// DefaultRounds is enough for the pendulum: about ten million steps.
	DefaultRounds = 300
)

// transition is one step of one environment.
type transition struct {
	state                   [problem.MaxStates]float64
	action                  [problem.MaxControls]float64
	logDensity              float64
	value, advantage, gains float64 // gains is the reward, and later the return
	last                    bool    // of its episode; the reward then includes the value of what follows
}

type trainer struct {
	*baseline.Plant
	features      *nn.Features
	actor, critic learner
	noise         float64
	shards        [shards]environments
	memory        []transition // by step, then by environment
}

type learner struct {
	net    *nn.Network
	passes []*nn.Pass
	adam   nn.Adam
}

func (l *learner) start(random *rand.Rand, inputs, outputs int, lastGain float64) (err error) {
	if l.net, err = nn.New(nn.Tanh, inputs, width, width, outputs); err != nil {
		return err
	}
	l.net.Randomise(random, 1.4, 1.2, lastGain)
	for range shards {
		l.passes = append(l.passes, l.net.NewPass(shardRows))
	}
	return nil
}

func (l *learner) step(rate float64) bool {
	l.passes[0].Collect(l.passes[1:])
	return l.adam.Step(l.passes[0], rate)
}

// Train returns the policy's network. It depends only on the problem, the seed and the rounds.
func Train(ctx context.Context, plant *baseline.Plant, seed uint64, rounds int, progress func(done int)) (nn.Stored, error) {
	t := &trainer{Plant: plant, features: nn.NewFeatures(plant.Problem), memory: make([]transition, stepsPerRound*shards*shardRows)}
	random := rand.New(rand.NewPCG(seed, 0))
	if err := errors.Join(t.actor.start(random, t.features.Len(), len(t.Controls), 0.05), t.critic.start(random, t.features.Len(), 1, 0.5)); err != nil {
		return nn.Stored{}, err
	}
	for i := range t.shards {
		t.shards[i].start(t, i, rand.New(rand.NewPCG(seed, uint64(1+i))))
	}
	for round := range rounds {
		progress(round)
		share := float64(round) / float64(rounds)
		t.noise = firstNoise * math.Pow(lastNoise/firstNoise, share)
		if err := parallel.For(ctx, shards, func(i int) { t.shards[i].explore() }); err != nil {
			return nn.Stored{}, err
		}
		t.normaliseAdvantages()
		for range epochs {
			if err := t.learn(ctx, random.Perm(len(t.memory)), learningRate*(1-share)); err != nil {
				return nn.Stored{}, err
			}
		}
	}
	return t.actor.net.Store(), nil
}

func (t *trainer) normaliseAdvantages() {
	advantages := make([]float64, len(t.memory))
	for i := range t.memory {
		advantages[i] = t.memory[i].advantage
	}
	mean, deviation := stat.MeanStdDev(advantages, nil)
	for i := range t.memory {
		t.memory[i].advantage = (advantages[i] - mean) / (deviation + 1e-12)
	}
}

func (t *trainer) learn(ctx context.Context, order []int, rate float64) error {
	for ; len(order) > 0; order = order[shards*shardRows:] {
		if err := parallel.For(ctx, shards, func(i int) { t.differentiate(i, order[i*shardRows:][:shardRows]) }); err != nil {
			return err
		}
		if !t.actor.step(rate) || !t.critic.step(rate) {
			return errors.New("train PPO: the loss is no longer finite")
		}
	}
	return nil
}

// differentiate sums the gradients of the clipped surrogate and of the critic's squared error.
func (t *trainer) differentiate(shard int, picks []int) {
	actor, critic := t.actor.passes[shard], t.critic.passes[shard]
	for row, pick := range picks {
		t.features.Set(actor.Input.Row(row), t.memory[pick].state[:])
	}
	copy(critic.Input.Data, actor.Input.Data)
	actor.Forward()
	critic.Forward()
	for row, pick := range picks {
		step, means := &t.memory[pick], actor.Output.Row(row)
		ratio := math.Exp(t.logDensity(step, means) - step.logDensity)
		if step.advantage > 0 && ratio > 1+clipRange || step.advantage < 0 && ratio < 1-clipRange {
			ratio = 0
		}
		for j, mean := range means {
			pull := -step.advantage * ratio * (step.action[j] - float64(mean)) / (t.noise * t.noise)
			actor.ByOutput.Row(row)[j] = float32(pull + t.overshoot(j, float64(mean)))
		}
		critic.ByOutput.Row(row)[0] = critic.Output.Row(row)[0] - float32(step.gains)
	}
	actor.Backward(false)
	critic.Backward(false)
}

// overshoot pulls back a mean far past its limit, from where noise would never try another action.
func (t *trainer) overshoot(j int, mean float64) float64 {
	c, rest, size := t.Controls[j], t.Ends[0].U[j], t.Efforts()[j]
	return 0.05 * (mean - min(max(mean, (c.Low-rest)/size-0.3), (c.High-rest)/size+0.3))
}

// logDensity is that of the action, less a constant.
func (t *trainer) logDensity(step *transition, means []float32) (sum float64) {
	for j, mean := range means {
		miss := (step.action[j] - float64(mean)) / t.noise
		sum -= miss * miss / 2
	}
	return sum
}
