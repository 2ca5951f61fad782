package nn

import "math"

// Adam is the state of the optimiser of Kingma and Ba. The zero value is ready, and it suits JSON.
type Adam struct {
	Steps  int       `json:"steps"`
	Mean   []float32 `json:"mean"`
	Square []float32 `json:"square"`
	Norm   float64   `json:"norm"` // a running mean of the gradient's length
}

// Step moves the network of p against the gradient that p has summed, and clears that. A gradient
// far longer than those before it is shortened, and one that is not finite is refused.
func (a *Adam) Step(p *Pass, rate float64) (finite bool) {
	const keepMean, keepSquare = 0.9, 0.99
	if len(a.Mean) != len(p.gradient) {
		*a = Adam{Mean: make([]float32, len(p.gradient)), Square: make([]float32, len(p.gradient))}
	}
	norm := 0.0
	for _, g := range p.gradient {
		norm += float64(g) * float64(g)
	}
	if norm = math.Sqrt(norm); !(norm <= math.MaxFloat32) {
		return false
	}
	scale := float32(1)
	if a.Steps == 0 {
		a.Norm = norm
	} else if norm > 3*a.Norm {
		scale, norm = float32(3*a.Norm/norm), 3*a.Norm
	}
	a.Steps++
	a.Norm += 0.05 * (norm - a.Norm)
	size := float32(rate * math.Sqrt(1-math.Pow(keepSquare, float64(a.Steps))) / (1 - math.Pow(keepMean, float64(a.Steps))))
	params, means, squares := p.net.params, a.Mean, a.Square
	for i, g := range p.gradient {
		// Idle units' moments must not decay into denormals, which are slow.
		g *= scale
		mean := keepMean*means[i] + (1-keepMean)*g
		if -1e-25 < mean && mean < 1e-25 {
			mean = 0
		}
		means[i] = mean
		squares[i] = keepSquare*squares[i] + (1-keepSquare)*g*g + 1e-20
		params[i] -= size * mean / float32(math.Sqrt(float64(squares[i])))
	}
	clear(p.gradient)
	p.net.Refresh()
	return true
}
