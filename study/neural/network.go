// Package neural distils a value function into a small network, as in the paper's section on neural
// approximation, and turns that network into a controller or an ONNX model.
package neural

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/study"
	"github.com/swingup/swingup/study/internal/nn"
)

// indexKey lists the finished networks of a sweep, the newest last.
const indexKey = "networks"

// Network approximates J. It is immutable and safe for concurrent use.
type Network struct {
	Settings Settings

	net      *nn.Network
	features *nn.Features
	scale    float64 // J over the network's output
}

// checkpoint is a training as it is stored. A finished one has no optimiser.
type checkpoint struct {
	Settings Settings  `json:"settings"`
	Scale    float64   `json:"scale"`
	Network  nn.Stored `json:"network"`
	Progress *nn.Adam  `json:"progress,omitempty"`
}

func (c *checkpoint) restore(s *study.Sweep) (*Network, error) {
	net, err := nn.Restore(c.Network)
	if err != nil {
		return nil, err
	}
	n := &Network{c.Settings, net, nn.NewFeatures(s.Problem()), c.Scale}
	if net.Sizes[0] != n.features.Len() {
		return nil, fmt.Errorf("restore network: it has %d inputs, and the problem %d", net.Sizes[0], n.features.Len())
	}
	return n, nil
}

// Trained returns up to most of the sweep's finished networks, the newest first.
func Trained(ctx context.Context, s *study.Sweep, most int) (networks []*Network, err error) {
	var keys []string
	if _, err := s.Load(ctx, indexKey, &keys); err != nil {
		return nil, err
	}
	for _, key := range slices.Backward(keys[max(0, len(keys)-most):]) {
		var c checkpoint
		if found, err := s.Load(ctx, key, &c); err != nil || !found {
			return nil, cmp.Or(err, fmt.Errorf("the network %s is missing; run `swingup train` again", key))
		}
		n, err := c.restore(s)
		if err != nil {
			return nil, err
		}
		networks = append(networks, n)
	}
	return networks, nil
}

// Latest returns the network that Train last finished.
func Latest(ctx context.Context, s *study.Sweep) (*Network, error) {
	networks, err := Trained(ctx, s, 1)
	if err == nil && len(networks) == 0 {
		err = input.Errorf("sweep %q has no network; run `swingup train` on it first", s.Name)
	}
	if err != nil {
		return nil, err
	}
	return networks[0], nil
}

// Policy evaluates a Network, and is the controller that it induces. It is not safe for concurrent use.
type Policy struct {
	network  *Network
	pass     *nn.Pass
	gradient []float64
}

// Policy returns a new controller.
func (n *Network) Policy() *Policy {
	return &Policy{n, n.net.NewPass(1), make([]float64, len(n.features.Scales))}
}

// J is the network's value at x.
func (p *Policy) J(x []float64) float64 {
	p.network.features.Set(p.pass.Input.Row(0), x)
	p.pass.Forward()
	cost := p.network.scale * float64(p.pass.Output.Row(0)[0])
	if p.network.Settings.NonNegative {
		return max(cost, 0)
	}
	return cost
}

// Control writes the control that minimises the Hamiltonian under the network's gradient to u.
func (p *Policy) Control(_ float64, x, u []float64) bool {
	n := p.network
	if clear(p.gradient); p.J(x) > 0 || !n.Settings.NonNegative {
		p.pass.Differentiate()
		n.features.Pull(p.gradient, p.pass.Slope.Row(0), p.pass.Input.Row(0))
		floats.Scale(n.scale, p.gradient)
	}
	n.features.Problem.Control(u, x, p.gradient)
	return true
}
