package nn

import "github.com/swingup/swingup/study/internal/kernel"

// Pass is the working memory for a block of rows.
type Pass struct {
	Input, Output kernel.Matrix
	// Slope is set by Differentiate: the gradient of the first output by the input.
	Slope kernel.Matrix
	// ByOutput and BySlope are for the caller to set: the gradients of its loss.
	ByOutput, BySlope kernel.Matrix

	net      *Network
	levels   []level
	gradient []float32
	layers   []Layer // on gradient
}

// level holds the input, a hidden layer or the output.
type level struct {
	value, first, second kernel.Matrix // after the activation, and the activation's derivatives
	after, before        kernel.Matrix // the first output's gradient by the value, and by what was activated
	moved, tangent       kernel.Matrix // the change along BySlope before and after the activation
	adjoint              kernel.Matrix // the loss's gradient by what was activated
}

// NewPass returns working memory for so many rows.
func (n *Network) NewPass(rows int) *Pass {
	p := &Pass{net: n}
	for _, width := range n.Sizes {
		m := func() kernel.Matrix { return kernel.NewMatrix(rows, width) }
		p.levels = append(p.levels, level{m(), m(), m(), m(), m(), m(), m(), m()})
	}
	in, out := &p.levels[0], &p.levels[len(n.Layers)]
	p.Input, p.Slope, p.BySlope, p.Output, p.ByOutput = in.value, in.after, in.tangent, out.value, out.adjoint
	for i := range rows {
		out.before.Row(i)[0] = 1
	}
	return p
}

func (p *Pass) product(c, a, b kernel.Matrix) {
	clear(c.Data)
	p.net.kernels.AddProduct(c, a, b)
}

// Forward sets Output from Input.
func (p *Pass) Forward() {
	for l, layer := range p.net.Layers {
		next := &p.levels[l+1]
		clear(next.value.Data[next.value.Rows*next.value.Stride:])
		for i := range next.value.Rows {
			copy(next.value.Padded(i), layer.Bias.Padded(0))
		}
		p.net.kernels.AddProduct(next.value, p.levels[l].value, layer.Weights)
		if l+1 < len(p.net.Layers) {
			size := next.value.Rows * next.value.Stride
			p.activate(next.value.Data[:size], next.first.Data, next.second.Data)
		}
	}
}

func (p *Pass) activate(z, first, second []float32) {
	switch p.net.Activation {
	case SquaredReLU:
		p.net.kernels.SquaredReLU(z, first, second)
	case ReLU:
		for i, v := range z {
			if z[i], first[i] = 0, 0; v > 0 {
				z[i], first[i] = v, 1
			}
		}
	case Tanh:
		for i, v := range z {
			t := tanh(v)
			z[i], first[i], second[i] = t, 1-t*t, -2*t*(1-t*t)
		}
	}
}

// tanh is Lambert's continued fraction cut after ten terms, which is within 1e-5 and far quicker than math.Tanh.
func tanh(x float32) float32 {
	if x > 6.3 {
		x = 6.3
	} else if x < -6.3 {
		x = -6.3
	}
	s := x * x
	return x * (654729075 + s*(91891800+s*(2837835+s*(25740+s*55)))) / (654729075 + s*(310134825+s*(18918900+s*(315315+s*(1485+s)))))
}

// Differentiate sets Slope, after Forward.
func (p *Pass) Differentiate() {
	for l := len(p.net.Layers) - 1; l >= 0; l-- {
		here := &p.levels[l]
		p.product(here.after, p.levels[l+1].before, p.net.transposed[l])
		if l > 0 {
			p.net.kernels.Mul(here.before.Data, here.after.Data, here.first.Data)
		}
	}
}

// Backward adds the gradient of the loss by the parameters to the pass's own sum. With slopes, the
// loss also depends on Slope, and Differentiate must have run.
//
// BySlope.Slope is the derivative of the output along BySlope. So that tangent is carried forward,
// and the reverse sweep goes through both it and the values.
func (p *Pass) Backward(slopes bool) {
	k, last := p.net.kernels, len(p.net.Layers)-1
	if p.gradient == nil {
		p.gradient, p.layers = p.net.allocate()
	}
	for l := 0; slopes && l < last; l++ {
		next := &p.levels[l+1]
		p.product(next.moved, p.levels[l].tangent, p.net.Layers[l].Weights)
		k.Mul(next.tangent.Data, next.moved.Data, next.first.Data)
	}
	for l := last; l >= 0; l-- {
		here, next, sum := &p.levels[l], &p.levels[l+1], p.layers[l]
		k.AddTransposedProduct(sum.Weights, here.value, next.adjoint)
		if slopes {
			k.AddTransposedProduct(sum.Weights, here.tangent, next.before)
		}
		for i := range next.adjoint.Rows {
			k.Add(sum.Bias.Padded(0), next.adjoint.Padded(i))
		}
		if l == 0 {
			break
		}
		p.product(here.adjoint, next.adjoint, p.net.transposed[l])
		k.Mul(here.adjoint.Data, here.adjoint.Data, here.first.Data)
		if slopes {
			k.Mul(here.moved.Data, here.moved.Data, here.second.Data)
			k.MulAdd(here.adjoint.Data, here.moved.Data, here.after.Data)
		}
	}
}

// Gradient is the sum so far, in the shape of the layers.
func (p *Pass) Gradient() []Layer { return p.layers }

// Collect moves the sums of the other passes into that of p, in order, so that it does not depend on the cores.
func (p *Pass) Collect(others []*Pass) {
	for _, other := range others {
		p.net.kernels.Add(p.gradient, other.gradient)
		clear(other.gradient)
	}
}
