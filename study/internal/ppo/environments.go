package ppo

import (
	"math"
	"math/rand/v2"

	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/study/internal/baseline"
)

// period is how long an action is held.
func period(t *baseline.Plant) float64 { return t.FastTime / 4 }

// toControl turns a network's action into a control.
func toControl(t *baseline.Plant, u, action []float64) {
	for j := range u {
		u[j] = t.Ends[0].U[j] + action[j]*t.Efforts()[j]
	}
	t.Clip(u)
}

// environments is one shard of simulators, which step together.
type environments struct {
	*trainer
	shard  int
	random *rand.Rand
	states [shardRows][problem.MaxStates]float64
	ages   [shardRows]int
}

func (e *environments) start(t *trainer, shard int, random *rand.Rand) {
	e.trainer, e.shard, e.random = t, shard, random
	for row := range shardRows {
		e.reset(row)
		e.ages[row] = random.IntN(episodeSteps)
	}
}

// reset starts a third of the episodes nearer the target, where the policy learns to balance.
func (e *environments) reset(row int) {
	shrink := min(1, 3*e.random.Float64())
	for i, state := range e.States {
		x := state.Low + e.random.Float64()*(state.High-state.Low)
		e.states[row][i] = e.Target[i] + shrink*shrink*shrink*(x-e.Target[i])
	}
	e.ages[row] = 0
}

func (e *environments) at(step, row int) *transition {
	return &e.memory[(step*shards+e.shard)*shardRows+row]
}

func (e *environments) evaluate() {
	actor, critic := e.actor.passes[e.shard], e.critic.passes[e.shard]
	for row := range shardRows {
		e.features.Set(actor.Input.Row(row), e.states[row][:])
	}
	copy(critic.Input.Data, actor.Input.Data)
	actor.Forward()
	critic.Forward()
}

// explore fills the shard's part of the memory, with generalised advantage estimates.
func (e *environments) explore() {
	actor, critic := e.actor.passes[e.shard], e.critic.passes[e.shard]
	u, n := make([]float64, len(e.Controls)), len(e.States)
	keep := discount * math.Exp(-e.Discount*period(e.Plant))
	for k := range stepsPerRound {
		e.evaluate()
		for row := range shardRows {
			step, x := e.at(k, row), e.states[row][:n]
			*step = transition{state: e.states[row], value: float64(critic.Output.Row(row)[0])}
			for j, mean := range actor.Output.Row(row) {
				step.action[j] = float64(mean) + e.noise*e.random.NormFloat64()
			}
			step.logDensity = e.logDensity(step, actor.Output.Row(row))
			toControl(e.Plant, u, step.action[:])
			step.gains = -e.Advance(x, x, u, period(e.Plant)) / (4 * e.CostRate * e.SlowTime)
			e.ages[row]++
			// An episode is only cut off, never over, so its last step keeps the value of going on.
			if e.ages[row] >= episodeSteps || !e.inBounds(x) {
				if step.last = true; !(math.Abs(step.gains) < 1e3) {
					step.gains = -1e3
				}
				step.gains += keep * step.value
				e.reset(row)
			}
		}
	}
	e.evaluate()
	for row := range shardRows {
		following, advantage := float64(critic.Output.Row(row)[0]), 0.0
		for k := stepsPerRound - 1; k >= 0; k-- {
			step := e.at(k, row)
			if step.last {
				following, advantage = 0, 0
			}
			advantage = step.gains + keep*following - step.value + keep*lambda*advantage
			step.advantage, step.gains, following = advantage, advantage+step.value, step.value
		}
	}
}

func (e *environments) inBounds(x []float64) bool {
	for i, state := range e.States {
		if width := state.High - state.Low; math.IsNaN(x[i]) || state.Period == 0 && (x[i] < state.Low-width || x[i] > state.High+width) {
			return false
		}
	}
	return true
}
