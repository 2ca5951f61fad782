package ppo

import (
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/study/internal/baseline"
	"github.com/swingup/swingup/study/internal/nn"
)

// Policy takes a trained network's mean action, at the rate of its training. It is not safe for concurrent use.
type Policy struct {
	plant    *baseline.Plant
	features *nn.Features
	pass     *nn.Pass
}

// NewPolicy returns a controller for one rollout.
func NewPolicy(plant *baseline.Plant, net *nn.Network) *Policy {
	return &Policy{plant, nn.NewFeatures(plant.Problem), net.NewPass(1)}
}

// Period implements rollout.Sampled.
func (p *Policy) Period() float64 { return period(p.plant) }

// Control implements rollout.Controller.
func (p *Policy) Control(_ float64, x, u []float64) bool {
	p.features.Set(p.pass.Input.Row(0), x)
	p.pass.Forward()
	var action [problem.MaxControls]float64
	for j, mean := range p.pass.Output.Row(0) {
		action[j] = float64(mean)
	}
	toControl(p.plant, u, action[:])
	return true
}
