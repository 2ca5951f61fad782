package taylor

import (
	"slices"

	"github.com/swingup/swingup/internal/base/backend"
	"github.com/swingup/swingup/internal/base/native"
)

// programs run a Method's tapes on one memory.
type programs struct{ expand, bound, advance func() }

// bind uses generated code where there can be any, and else an interpreter.
func (m *Method) bind(kind backend.Kind, memory []slot) programs {
	interpret := interpreterFor(kind)
	program := func(index int, code tape, kept func(int) bool) func() {
		generated := m.generated.Code(kind, index, func(b *native.Builder) func(int) bool {
			b.Assume(m.one, b.Const(1))
			code.record(b)
			return kept
		})
		if generated != nil {
			return native.Bind(generated, memory)
		}
		return func() { interpret(code, memory) }
	}
	all := func(int) bool { return true }
	return programs{program(0, m.expand, m.readAfterExpanding), program(1, m.bound, all), program(2, m.advance, all)}
}

// readAfterExpanding tells the results of the expand tape from its working values.
func (m *Method) readAfterExpanding(address int) bool {
	within := func(first, count int) bool { return address >= first && address < first+count }
	return within(m.coefficients, m.carried*(m.accuracy.Order+1)) || within(m.lastTerms, 2) || m.watchTerms > 0 && within(m.watchTerms, 2) ||
		slices.ContainsFunc(m.signals, func(signal int) bool { return within(signal, m.signalDegree()+1) })
}

// record is runPortable, written to g. It stops once the code is too large to compile.
func (t tape) record(g *native.Builder) {
	empty := g.Const(native.EmptySum)
	acc := empty
	for _, in := range t {
		if g.TooLarge() {
			return
		}
		a, b, n, ahead := int(in.a/slotBytes), int(in.b/slotBytes), int(in.span/slotBytes), int(in.ahead/slotBytes)
		add := func(v native.Value) { acc = g.FMA(g.Const(in.weight), v, acc) }
		term := func(i, j int, sum native.Value) native.Value { return g.FMA(g.Load(i), g.Load(j), sum) }
		switch in.kind {
		case kindLinear:
			add(g.Load(a))
		case kindEnds:
			add(term(a+n, b, term(a, b+n, g.Load(ahead))))
		case kindSquareEnd:
			add(term(a, a+n, g.Load(ahead)))
		case kindProduct:
			sum, next, other, otherNext := term(a, b, empty), empty, empty, empty
			for j := 1; j <= n; j++ {
				next, otherNext = term(a+j, b+1-j, next), term(b+j, a+1-j, otherNext)
				sum, other = term(a+j, b-j, sum), term(b+j, a-j, other)
			}
			add(sum)
			add(other)
			g.Store(ahead, g.Add(next, otherNext))
		case kindSquare:
			sum, next := g.Mul(g.Mul(g.Const(0.5), g.Load(a)), g.Load(a)), empty
			for j := 1; j <= n; j++ {
				next, sum = term(a+j, a+1-j, next), term(a+j, a-j, sum)
			}
			add(sum)
			g.Store(ahead, next)
		case kindCauchy:
			sum := empty
			for j := range n {
				sum = term(a+j, b-j, sum)
			}
			add(sum)
		case kindAbsolute:
			add(g.Abs(g.Load(a)))
		case kindMultiply:
			acc = g.Mul(acc, g.Load(a))
		case kindDivide:
			acc = g.Div(acc, g.Load(a))
		case kindPolynomial:
			acc = g.Load(a + n)
			for j := n - 1; j >= 0; j-- {
				acc = g.FMA(acc, g.Load(b), g.Load(a+j))
			}
		}
		if in.store >= 0 {
			g.Store(int(in.store/slotBytes), acc)
			acc = empty
		}
	}
}
