package bound

import (
	"math"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/shared/expr"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/study/internal/poly"
)

// coordinates are the states and then the controls, measured from the target. Each is an angle, or
// scaled to lie within 1 on the box.
type coordinates struct {
	poly.Ring
	origin, scale []float64
}

func newCoordinates(p *problem.Problem, box []Limit) coordinates {
	c := coordinates{Ring: make(poly.Ring, len(p.States)+len(p.Controls))}
	c.origin = append(append(c.origin, p.Target...), p.Ends[0].U...)
	c.scale = make([]float64, len(c.origin))
	for i, state := range p.States {
		c.Ring[i], c.scale[i] = state.Period > 0, state.Period/(2*math.Pi)
	}
	for _, limit := range box {
		i := variable(p, limit.Name)
		c.scale[i] = max(c.origin[i]-limit.Low, limit.High-c.origin[i])
	}
	return c
}

func variable(p *problem.Problem, name string) int {
	return input.Match(name, append(p.StateNames(), p.ControlNames()...))
}

func (c coordinates) of(x []float64) []float64 {
	z := make([]float64, len(x))
	for i, v := range x {
		z[i] = (v - c.origin[i]) / c.scale[i]
	}
	return z
}

const maxFormulaDegree = 12

// convert rewrites a formula as a polynomial, or returns nil.
func (c coordinates) convert(root *expr.Node) poly.Poly {
	images := map[*expr.Node]poly.Poly{}
	for _, n := range expr.Sorted(root) {
		var image poly.Poly
		switch n.Op {
		case expr.OpConst:
			image = poly.Constant(n.Value)
		case expr.OpVar:
			if !c.Ring[n.Index] {
				image = poly.Term(c.scale[n.Index], n.Index, 1).AddScaled(1, poly.Constant(c.origin[n.Index]))
			}
		case expr.OpSum:
			image = poly.Constant(n.Value)
			for _, t := range n.Terms {
				if images[t.Node] == nil {
					image = nil
					break
				}
				image.AddScaled(t.Weight, images[t.Node])
			}
		case expr.OpMul:
			if a, b := images[n.A], images[n.B]; a != nil && b != nil && a.Degree()+b.Degree() <= maxFormulaDegree {
				image = c.Mul(a, b)
			}
		case expr.OpSin, expr.OpCos:
			image = c.wave(n)
		default:
		}
		images[n] = image
	}
	return images[root]
}

// wave converts the sine or cosine of a constant plus whole multiples of angles, by the addition formulas.
func (c coordinates) wave(n *expr.Node) poly.Poly {
	phase, terms := n.A.Value, n.A.Terms
	if n.A.Op != expr.OpSum {
		phase, terms = 0, []expr.Term{{Weight: 1, Node: n.A}}
	}
	sin, cos := poly.Constant(math.Sin(phase)), poly.Constant(math.Cos(phase))
	turn := func(s, k poly.Poly) {
		sin, cos = c.Mul(sin, k).AddScaled(1, c.Mul(cos, s)), c.Mul(cos, k).AddScaled(-1, c.Mul(sin, s))
	}
	for _, t := range terms {
		i := t.Node.Index
		multiple := math.Abs(t.Weight * c.scale[i])
		if t.Node.Op != expr.OpVar || !c.Ring[i] || math.Abs(multiple-math.Round(multiple)) > 1e-12 || multiple > maxFormulaDegree {
			return nil
		}
		k := int(math.Round(multiple))
		turn(poly.Constant(math.Sin(t.Weight*c.origin[i])), poly.Constant(math.Cos(t.Weight*c.origin[i])))
		turn(poly.Term(math.Copysign(1, t.Weight), i, -k), poly.Term(1, i, k))
	}
	if n.Op == expr.OpSin {
		return sin
	}
	return cos
}
