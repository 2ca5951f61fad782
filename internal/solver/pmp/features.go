package pmp

import (
	"slices"

	"github.com/swingup/swingup/shared/expr"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/taylor"
)

// Far from a narrow wall or bump, the formulas are flat to the last digit, and no integrator's own
// estimate of its error sees what lies ahead. The arguments of their functions do.

const (
	// FeatureWidth is the stretch of its argument, either side of zero, over which tanh or exp changes.
	FeatureWidth = 2
	// poleWeight lets a step cover about a third of the way to the pole of a watched expression.
	poleWeight = 1e-4
	// A product of more than flatDegree factors can be flat to the order of the Taylor series.
	flatDegree = 11
	// flatStride is the furthest that the state then moves in a step, in units.
	flatStride = 0.25
)

// FeatureArguments lists the expressions of the state near whose zeros a formula may change abruptly.
func FeatureArguments(p *problem.Problem) (arguments []*expr.Node) {
	for _, n := range formulaNodes(p) {
		if (n.Op == expr.OpTanh || n.Op == expr.OpExp) && !slices.Contains(arguments, n.A) {
			arguments = append(arguments, n.A)
		}
	}
	return arguments
}

func formulaNodes(p *problem.Problem) []*expr.Node {
	return expr.Sorted(append(slices.Clone(p.Dynamics), p.Cost)...)
}

// watches lists what keeps a Taylor step from passing over a feature. The state is variables 0 to N-1 of g.
func (s *System) watches(g *expr.Graph) (watched []taylor.Watch) {
	pole := func(n *expr.Node) {
		watched = append(watched, taylor.Watch{Node: n, Floor: variationFloor, Weight: poleWeight})
	}
	for _, a := range g.Substitute(FeatureArguments(s.Problem), nil) {
		pole(g.Pow(g.Add(g.Const(FeatureWidth*FeatureWidth), g.Mul(a, a)), -1))
	}
	degree, highest := map[*expr.Node]int{}, 0
	for _, n := range formulaNodes(s.Problem) {
		switch n.Op {
		case expr.OpConst:
		case expr.OpSum:
			for _, term := range n.Terms {
				degree[n] = max(degree[n], degree[term.Node])
			}
		case expr.OpMul:
			degree[n] = min(degree[n.A]+degree[n.B], flatDegree+1)
		default:
			degree[n] = 1
		}
		// The tail of a bump such as 1/(1 + x^8) is too small to see, except against its own size.
		if n.Op == expr.OpPow && n.Value < 0 {
			pole(g.Substitute([]*expr.Node{n}, nil)[0])
		}
		if n.Op == expr.OpMul && n.A == n.B {
			highest = max(highest, degree[n])
		}
	}
	if highest > flatDegree {
		// The series of a sine converges over about two radians.
		for i, unit := range s.Unit {
			watched = append(watched, taylor.Watch{Node: g.Apply(expr.OpSin, g.Scale(2/(flatStride*unit), g.Var(i))), Floor: 1, Weight: 1})
		}
	}
	return watched
}
