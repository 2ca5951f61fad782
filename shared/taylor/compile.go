package taylor

import (
	"errors"
	"fmt"
	"slices"

	"github.com/swingup/swingup/internal/base/native"
	"github.com/swingup/swingup/shared/expr"
)

// Method is a compiled System. It is immutable; each goroutine runs it with its own Integrator.
type Method struct {
	accuracy  Accuracy
	dimension int
	clips     []clip
	kinks

	// The series are z, then the functions of z, each of which obeys an equation of its own.
	// Sines and cosines come first among those and are carried from step to step; the rest
	// lose digits that way, and refresh computes them anew.
	carried, series int
	begin, refresh  *expr.Program // from z: every function and signal; the functions not carried

	expand, bound, advance tape
	generated              *native.Cache
	layout
}

// layout gives addresses in slots. Coefficient k of series i is at coefficients + i*(Order+1) + k.
type layout struct {
	one, step, lastTerms int // lastTerms holds two slots, for Order and Order-1
	watchTerms           int // two slots, for Order-1 and Order-2 of what is watched; 0 if nothing is
	values               int // the series' values now
	gates                int // gate and held of each clip, then the value of each kink
	coefficients         int
	signals, bounds      []int // a clip's or a kink's series; its value at the step's end, then its curvature bound
	slots                int
}

// Compile builds the tapes of s. It adds nodes to s.Graph.
func Compile(s *System, accuracy Accuracy) (*Method, error) {
	if accuracy.Order < 4 || accuracy.Order > MaxOrder || !(accuracy.Tolerance > 0) || !(accuracy.MaxStep > 0) {
		return nil, fmt.Errorf("compile integrator: accuracy %+v is out of range", accuracy)
	}
	if len(s.clips) > MaxClips || len(s.Rates) == 0 {
		return nil, errors.New("compile integrator: too many saturations, or no variables")
	}
	m := &Method{accuracy: accuracy, dimension: len(s.Rates), clips: s.clips, generated: &native.Cache{}}
	var signals []*expr.Node
	for _, c := range s.clips {
		signals = append(signals, c.signal)
	}
	if err := m.findKinks(s, signals); err != nil {
		return nil, err
	}
	signals = append(signals, m.kinkSignals(s.Graph)...)
	watched := slices.Concat(s.Watched, m.curvedSignals(signals))
	expanded := slices.Clone(signals)
	for _, w := range watched {
		expanded = append(expanded, w.Node)
	}
	series, rates, carried := closeSystem(s, expanded)
	m.carried, m.series = carried, len(series)
	m.begin = expr.CompileGiven(m.variableOf, slices.Concat(series[m.dimension:], signals)...)
	m.refresh = expr.CompileGiven(m.variableOf, series[carried:]...)

	m.one, m.step, m.lastTerms = m.reserve(1), m.reserve(1), m.reserve(2)
	m.values, m.gates = m.reserve(len(series)), m.reserve(m.gateCount())
	m.coefficients = m.reserve(len(series) * (accuracy.Order + 1))
	r := newRecurrence(m, series, rates, expanded)
	for _, signal := range signals {
		m.signals = append(m.signals, r.address[signal])
	}
	r.emit()
	m.emitErrorEstimate(s.Groups)
	r.emitWatches(watched)
	m.emitBounds()
	for i := range carried {
		m.advance.emitSpan(kindPolynomial, m.coefficient(i, 0), m.step, 0, accuracy.Order, 0)
		m.advance.storeTo(m.values + i)
	}
	return m, nil
}

func (l *layout) reserve(count int) int {
	l.slots += count
	return l.slots - count
}

func (m *Method) coefficient(series, k int) int {
	return m.coefficients + series*(m.accuracy.Order+1) + k
}

// closeSystem adds an equation w' = F'(a) a' for each function w = F(a), so that only sums,
// products and reciprocals remain to expand.
func closeSystem(s *System, signals []*expr.Node) (series, rates []*expr.Node, carried int) {
	motion := map[int]*expr.Node{}
	for i, rate := range s.Rates {
		motion[i] = rate
		series = append(series, s.Graph.Var(i))
	}
	rateOf := map[*expr.Node]*expr.Node{}
	var trigonometric, others []*expr.Node
	for pending := append(append([]*expr.Node{}, s.Rates...), signals...); len(pending) > 0; {
		nodes := expr.Sorted(pending...)
		pending = nil
		for _, n := range nodes {
			if n.Op < expr.OpPow || isReciprocal(n) || n.Op.IsPiecewiseConstant() || rateOf[n] != nil {
				continue
			}
			rateOf[n] = s.Graph.Tangent([]*expr.Node{n}, motion)[0]
			pending = append(pending, rateOf[n])
			if n.Op == expr.OpSin || n.Op == expr.OpCos {
				trigonometric = append(trigonometric, n)
			} else {
				others = append(others, n)
			}
		}
	}
	rates = append(rates, s.Rates...)
	for _, n := range append(trigonometric, others...) {
		series, rates = append(series, n), append(rates, rateOf[n])
	}
	return series, rates, len(s.Rates) + len(trigonometric)
}

func isReciprocal(n *expr.Node) bool { return n.Op == expr.OpPow && n.Value == -1 }

// emitErrorEstimate sums the last two coefficients of every group, relative to the group's size.
func (m *Method) emitErrorEstimate(groups []Group) {
	if m.carried > m.dimension {
		groups = append(groups[:len(groups):len(groups)], Group{m.dimension, m.carried - m.dimension, 1})
	}
	size, shares := m.reserve(1), m.reserve(2*len(groups))
	sum := func(g Group, k int) {
		for i := range g.Count {
			m.expand.emit(kindAbsolute, m.coefficient(g.First+i, k), 0, 1)
		}
	}
	for i, g := range groups {
		m.expand.emit(kindLinear, m.one, 0, g.Floor)
		sum(g, 0)
		m.expand.storeTo(size)
		for back := range 2 {
			sum(g, m.accuracy.Order-back)
			m.expand.emit(kindDivide, size, 0, 0)
			m.expand.storeTo(shares + 2*i + back)
		}
	}
	for back := range 2 {
		m.expand.emit(kindLinear, m.one, 0, 0)
		for i := range groups {
			m.expand.emit(kindLinear, shares+2*i+back, 0, 1)
		}
		m.expand.storeTo(m.lastTerms + back)
	}
}

// emitBounds evaluates each signal at the step's end, and bounds its second derivative over the
// step by the sum of k(k-1) |v_k| h^(k-2).
func (m *Method) emitBounds() {
	degree := m.signalDegree()
	for _, signal := range m.signals {
		at := m.reserve(2)
		m.bounds = append(m.bounds, at)
		m.bound.emitSpan(kindPolynomial, signal, m.step, 0, degree, 0)
		m.bound.storeTo(at)
		for k := degree; k >= 2; k-- {
			if k < degree {
				m.bound.emit(kindMultiply, m.step, 0, 0)
			}
			m.bound.emit(kindAbsolute, signal+k, 0, float64(k*(k-1)))
		}
		m.bound.storeTo(at + 1)
	}
}

// signalDegree is one below Order, as for every expression that feeds a rate.
func (m *Method) signalDegree() int { return m.accuracy.Order - 1 }
