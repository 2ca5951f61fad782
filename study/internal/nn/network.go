// Package nn is a multilayer perceptron with what training it takes: gradients by its parameters,
// by its input, and by the parameters of the gradient by its input.
package nn

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/swingup/swingup/internal/base/backend"
	"github.com/swingup/swingup/study/internal/kernel"
)

// Activation names the function of the hidden layers.
type Activation string

// The activations.
const (
	ReLU        Activation = "relu"
	SquaredReLU Activation = "relu2"
	Tanh        Activation = "tanh"
)

// Activations lists them.
var Activations = []Activation{SquaredReLU, ReLU, Tanh}

// Layer maps a row x to x Weights + Bias.
type Layer struct{ Weights, Bias kernel.Matrix }

// Network is safe for concurrent use through one Pass each, while nothing changes it.
type Network struct {
	Activation Activation
	Sizes      []int // of the input, the hidden layers and the output
	Layers     []Layer

	kernels    *kernel.Kernels
	params     []float32
	transposed []kernel.Matrix
}

// New returns a network of zeros.
func New(activation Activation, sizes ...int) (*Network, error) {
	kind, err := backend.Choose()
	if err != nil {
		return nil, err
	}
	if !slices.Contains(Activations, activation) || len(sizes) < 2 || slices.Min(sizes) < 1 || slices.Max(sizes) > 4096 {
		return nil, fmt.Errorf("build network: no such activation or sizes: %q, %v", activation, sizes)
	}
	n := &Network{Activation: activation, Sizes: sizes, kernels: kernel.For(kind)}
	n.params, n.Layers = n.allocate()
	for _, layer := range n.Layers {
		n.transposed = append(n.transposed, kernel.NewMatrix(layer.Weights.Columns, layer.Weights.Rows))
	}
	return n, nil
}

// allocate returns zeros in the shape of the parameters, both flat and as layers.
func (n *Network) allocate() (flat []float32, layers []Layer) {
	size := 0
	for l, width := range n.Sizes[1:] {
		size += kernel.Size(n.Sizes[l], width) + kernel.Size(1, width)
	}
	flat = make([]float32, size)
	rest := flat
	take := func(rows, columns int) kernel.Matrix {
		m := kernel.View(rest, rows, columns)
		rest = rest[len(m.Data):]
		return m
	}
	for l, width := range n.Sizes[1:] {
		layers = append(layers, Layer{take(n.Sizes[l], width), take(1, width)})
	}
	return flat, layers
}

// Randomise draws each layer's weights with a deviation of gain over the root of its inputs, and
// the first layer's biases alike.
func (n *Network) Randomise(random *rand.Rand, gains ...float64) {
	for l, layer := range n.Layers {
		draw := func(row []float32) {
			for j := range row {
				row[j] = float32(random.NormFloat64() * gains[l] / math.Sqrt(float64(layer.Weights.Rows)))
			}
		}
		for i := range layer.Weights.Rows {
			draw(layer.Weights.Row(i))
		}
		if l == 0 {
			draw(layer.Bias.Row(0))
		}
	}
	n.Refresh()
}

// Refresh must follow any change of the layers.
func (n *Network) Refresh() {
	for l, layer := range n.Layers {
		n.transposed[l].Transpose(layer.Weights)
	}
}

// Stored is a network in a form for JSON.
type Stored struct {
	Activation Activation    `json:"activation"`
	Sizes      []int         `json:"sizes"`
	Layers     [][][]float32 `json:"layers"` // the rows of the weights, then the bias
}

// Store copies the network.
func (n *Network) Store() Stored {
	s := Stored{Activation: n.Activation, Sizes: n.Sizes}
	for _, layer := range n.Layers {
		var rows [][]float32
		for i := range layer.Weights.Rows {
			rows = append(rows, slices.Clone(layer.Weights.Row(i)))
		}
		s.Layers = append(s.Layers, append(rows, slices.Clone(layer.Bias.Row(0))))
	}
	return s
}

// Restore is the inverse of Store.
func Restore(s Stored) (*Network, error) {
	n, err := New(s.Activation, s.Sizes...)
	if err != nil {
		return nil, err
	}
	for l, layer := range n.Layers {
		if l >= len(s.Layers) || len(s.Layers[l]) != layer.Weights.Rows+1 {
			return nil, fmt.Errorf("restore network: layer %d has the wrong size", l)
		}
		for i := range layer.Weights.Rows {
			copy(layer.Weights.Row(i), s.Layers[l][i])
		}
		copy(layer.Bias.Row(0), s.Layers[l][layer.Weights.Rows])
	}
	n.Refresh()
	return n, nil
}
