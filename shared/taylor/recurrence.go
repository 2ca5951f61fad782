package taylor

import (
	"slices"

	"github.com/swingup/swingup/shared/expr"
)

// recurrence writes the tape that takes the series' values to their Taylor coefficients: order
// by order, coefficient k of each rate gives coefficient k+1 of its series.
type recurrence struct {
	*Method
	rates []*expr.Node
	// steps are the expressions that need slots of their own, operands first. The others are
	// added straight into the one sum that uses them.
	steps   []*expr.Node
	address map[*expr.Node]int
	history map[*expr.Node]bool // whether every coefficient is kept, or only the latest
	ahead   map[*expr.Node]int  // where a product keeps the known part of its next coefficient
}

func newRecurrence(m *Method, series, rates, signals []*expr.Node) *recurrence {
	r := &recurrence{Method: m, rates: rates, address: map[*expr.Node]int{}, history: map[*expr.Node]bool{}, ahead: map[*expr.Node]int{}}
	for i, n := range series {
		r.address[n], r.history[n] = m.coefficient(i, 0), true
	}
	uses := map[*expr.Node]int{}
	var order []*expr.Node
	var visit func(n *expr.Node, whole bool)
	visit = func(n *expr.Node, whole bool) {
		if _, known := r.address[n]; known || r.isGate(n) {
			return
		}
		r.history[n] = r.history[n] || whole || isReciprocal(n)
		if uses[n]++; uses[n] > 1 {
			return
		}
		for _, t := range n.Terms {
			visit(t.Node, false)
		}
		for _, operand := range []*expr.Node{n.A, n.B} {
			if operand != nil {
				visit(operand, true)
			}
		}
		order = append(order, n)
	}
	for _, rate := range rates {
		visit(rate, false)
	}
	for _, signal := range signals {
		visit(signal, true)
	}
	for _, n := range order {
		switch {
		case r.history[n]:
			r.address[n] = m.reserve(m.accuracy.Order)
		case uses[n] > 1:
			r.address[n] = m.reserve(1)
		default:
			continue
		}
		r.steps = append(r.steps, n)
	}
	return r
}

func (r *recurrence) isGate(n *expr.Node) bool {
	return n.Op == expr.OpVar && n.Index >= r.dimension || n.Op.IsPiecewiseConstant()
}

func (r *recurrence) at(n *expr.Node, k int) int {
	switch {
	case n.Op.IsPiecewiseConstant():
		return r.gates + r.variableOf[n] - r.dimension
	case r.isGate(n):
		return r.gates + n.Index - r.dimension
	case r.history[n]:
		return r.address[n] + k
	}
	return r.address[n]
}

func (r *recurrence) emit() {
	for i := range r.rates {
		r.expand.emit(kindLinear, r.values+i, 0, 1)
		r.expand.storeTo(r.coefficient(i, 0))
	}
	for k := range r.accuracy.Order {
		for _, n := range r.steps {
			r.define(n, k, 1)
			r.store(r.at(n, k))
		}
		for i, rate := range r.rates {
			r.add(rate, k, 1/float64(k+1))
			r.store(r.coefficient(i, k+1))
		}
	}
}

// store ends the running sum, which may be empty.
func (r *recurrence) store(address int) {
	if r.expand[len(r.expand)-1].store >= 0 {
		r.expand.emit(kindLinear, r.one, 0, 0)
	}
	r.expand.storeTo(address)
}

// add puts weight times coefficient k of n into the running sum.
func (r *recurrence) add(n *expr.Node, k int, weight float64) {
	_, stored := r.address[n]
	switch {
	case stored, r.isGate(n) && k == 0:
		r.expand.emit(kindLinear, r.at(n, k), 0, weight)
	case !r.isGate(n):
		r.define(n, k, weight)
	}
}

// define is add by the definition of n. A reciprocal must be alone in its sum, with weight 1.
func (r *recurrence) define(n *expr.Node, k int, weight float64) {
	switch n.Op {
	case expr.OpMul:
		r.product(n, k, weight)
	case expr.OpPow: // w = 1/a, so w[k] = -w[0] * sum of a[j] w[k-j] over 1 <= j <= k
		if k == 0 {
			r.expand.emit(kindLinear, r.one, 0, 1)
			r.expand.emit(kindDivide, r.at(n.A, 0), 0, 0)
			return
		}
		r.expand.emitSpan(kindCauchy, r.at(n.A, 1), r.at(n, k-1), -1, k, 0)
		r.expand.emit(kindMultiply, r.at(n, 0), 0, 0)
	default: // a sum or a constant
		if k == 0 && n.Value != 0 {
			r.expand.emit(kindLinear, r.one, 0, weight*n.Value)
		}
		for _, t := range n.Terms {
			r.add(t.Node, k, weight*t.Weight)
		}
	}
}

func (r *recurrence) product(n *expr.Node, k int, weight float64) {
	a, b := n.A, n.B
	switch {
	case r.isGate(a) && r.isGate(b) && k > 0:
		return
	case r.isGate(a) || r.isGate(b):
		r.expand.emitSpan(kindCauchy, r.at(a, k), r.at(b, k), weight, 1, 0)
		return
	case k < 2:
		r.expand.emitSpan(kindCauchy, r.at(a, 0), r.at(b, k), weight, k+1, 0)
		return
	case r.ahead[n] == 0:
		r.ahead[n] = r.reserve(1)
	}
	even, odd := kindProduct, kindEnds
	if a == b { // a square's terms come in equal pairs
		even, odd, weight = kindSquare, kindSquareEnd, 2*weight
	}
	if k%2 == 0 {
		r.expand.emitSpan(even, r.at(a, k/2), r.at(b, k/2), weight, k/2, r.ahead[n])
	} else {
		r.expand.emitSpan(odd, r.at(a, 0), r.at(b, 0), weight, k, r.ahead[n])
	}
}

// Multiplications is the number of multiply-adds that one step of one trajectory takes.
func (m *Method) Multiplications() int {
	count := 0
	for _, in := range slices.Concat(m.expand, m.bound, m.advance) {
		switch n := int(in.span / slotBytes); in.kind {
		case kindProduct:
			count += 4*n + 2
		case kindSquare:
			count += 2*n + 2
		case kindEnds:
			count += 3
		case kindSquareEnd:
			count += 2
		case kindPolynomial:
			count += n
		default:
			count += n + 1
		}
	}
	return count
}
