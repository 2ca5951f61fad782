package taylor

import (
	"errors"
	"math"
	"slices"

	"github.com/swingup/swingup/shared/expr"
)

// MaxKinks is the most piecewise constant expressions that a System may have.
const MaxKinks = 16

// Sides holds the value of each piecewise constant expression of a System. A step ends exactly where
// one changes, so within a step the rates are smooth.
type Sides [MaxKinks]int32

// kinks are the piecewise constant nodes of a Method, operands first.
type kinks struct {
	nodes      []*expr.Node
	variableOf map[*expr.Node]int // where in z a node's value is given
	afterWrap  [][]bool           // whether the argument of kink j jumps when kink i is crossed, at [i][j]
	arguments  *expr.Program

	varied int
	// jump gives the first varied rates, and then the rate and the variation of each argument.
	jump *expr.Program
}

func (m *Method) gateCount() int { return 2*len(m.clips) + len(m.nodes) }

func (m *Method) findKinks(s *System, signals []*expr.Node) error {
	roots := slices.Concat(s.Rates, signals)
	for _, w := range s.Watched {
		roots = append(roots, w.Node)
	}
	m.variableOf, m.varied = map[*expr.Node]int{}, s.Varied
	var arguments []*expr.Node
	for _, n := range expr.Sorted(roots...) {
		if n.Op.IsPiecewiseConstant() {
			m.variableOf[n] = m.dimension + m.gateCount()
			m.nodes, arguments = append(m.nodes, n), append(arguments, n.A)
		}
	}
	if len(m.nodes) > MaxKinks {
		return errors.New("compile integrator: too many kinks")
	} else if len(m.nodes) == 0 {
		return nil
	}
	for _, inner := range m.nodes {
		jumps := make([]bool, len(m.nodes))
		for j, argument := range arguments {
			jumps[j] = inner.Op == expr.OpTurns && slices.Contains(expr.Sorted(argument), inner)
		}
		m.afterWrap = append(m.afterWrap, jumps)
	}
	motion, variation := map[int]*expr.Node{}, map[int]*expr.Node{}
	for i, rate := range s.Rates[:s.Varied] {
		motion[i], variation[i] = rate, s.Graph.Var(m.dimension-s.Varied+i)
	}
	m.arguments = expr.CompileGiven(m.variableOf, arguments...)
	m.jump = expr.CompileGiven(m.variableOf,
		slices.Concat(s.Rates[:s.Varied], s.Graph.Tangent(arguments, motion), s.Graph.Tangent(arguments, variation))...)
	return nil
}

// kinkSignals lists the arguments. One that is itself piecewise constant has no series, and never
// changes within a step.
func (m *Method) kinkSignals(g *expr.Graph) (signals []*expr.Node) {
	for _, n := range m.nodes {
		if n.A.Op.IsPiecewiseConstant() {
			signals = append(signals, g.Const(0))
		} else {
			signals = append(signals, n.A)
		}
	}
	return signals
}

// sideInterval is where a kink's argument stays while its value is side.
func sideInterval(op expr.Op, side int32) (low, high float64) {
	switch {
	case op == expr.OpTurns:
		return float64(2*side-1) * math.Pi, float64(2*side+1) * math.Pi
	case side == 0:
		return math.Inf(-1), 0
	}
	return 0, math.Inf(1)
}

// settleKinks sets the sides from the state in z: all of them if crossed is -1, and else those whose
// arguments jumped with that kink.
func (it *Integrator) settleKinks(t *Track, crossed int) {
	for j, n := range it.nodes {
		if crossed < 0 || it.afterWrap[crossed][j] {
			it.arguments.Eval(it.out, it.z)
			// Converting a NaN or a huge number would differ between processors.
			if t.sides[j] = 0; math.Abs(it.out[j]) < math.MaxInt32 || n.Op == expr.OpStep {
				t.sides[j] = int32(n.Op.Eval(it.out[j]))
			}
		}
		it.z[it.dimension+2*len(it.clips)+j] = float64(t.sides[j])
	}
}

func (it *Integrator) storeKinks(lane int) {
	for j := range it.nodes {
		it.memory[it.gates+2*len(it.clips)+j][lane] = float64(it.tracks[lane].sides[j])
	}
}

// cross takes a lane over a kink. A neighbouring trajectory crosses a time dt = -(variation of the
// argument) / (its rate) later, and so the variation gains (rates before - rates after) dt.
func (it *Integrator) cross(lane, kink int, way Mode) {
	t := it.tracks[lane]
	it.gather(lane)
	it.jump.Eval(it.before, it.z)
	t.sides[kink] += int32(way)
	it.settleKinks(t, kink)
	it.storeKinks(lane)
	it.jump.Eval(it.after, it.z)
	if rate := it.before[it.varied+kink]; rate != 0 {
		delay := -it.before[it.varied+len(it.nodes)+kink] / rate
		for i := range it.varied {
			it.memory[it.values+it.dimension-it.varied+i][lane] += float64((it.before[i] - it.after[i]) * delay)
		}
	}
	// A sine of a wrapped angle may jump too.
	it.begin.Eval(it.out, it.z)
	for i, v := range it.out[:it.carried-it.dimension] {
		it.memory[it.values+it.dimension+i][lane] = v
	}
}

// KinkRate is the change of a kink's argument along the variation in z, on the given sides.
func (m *Method) KinkRate(kink int, sides Sides, z []float64) float64 {
	in, out := make([]float64, m.dimension+m.gateCount()), make([]float64, m.varied+2*len(m.nodes))
	copy(in, z[:m.dimension])
	for j := range m.nodes {
		in[m.dimension+2*len(m.clips)+j] = float64(sides[j])
	}
	m.jump.Eval(out, in)
	return out[m.varied+len(m.nodes)+kink]
}
