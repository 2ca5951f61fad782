package lanes

import (
	"math"

	"github.com/swingup/swingup/internal/base/backend"
	"github.com/swingup/swingup/internal/base/native"
	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/shared/expr"
)

// A Machine is the memory of a Program. It is not safe for concurrent use.
type Machine struct {
	// Run reads In, which it leaves as it is, and writes Out.
	In, Out []Slot

	program *Program
	memory  []Slot
	run     []func() // the code of each stretch
}

// New returns a Machine that runs on the given back end.
func (p *Program) New(kind backend.Kind) *Machine {
	m := &Machine{program: p, memory: Allocate(p.slots)}
	m.In, m.Out = m.memory[firstInput:][:p.inputs], m.memory[firstInput+p.inputs:][:p.outputs]
	for slot, v := range p.constants {
		m.memory[slot].Fill(v)
	}
	interpret := interpreterFor(kind)
	for i, s := range p.stretches {
		if len(s.code) == 0 {
			m.run = append(m.run, func() {})
		} else if code := p.generated.Code(kind, i, func(b *native.Builder) func(int) bool { return p.record(b, s) }); code != nil {
			m.run = append(m.run, native.Bind(code, m.memory))
		} else {
			m.run = append(m.run, func() { interpret(s.code, m.memory) })
		}
	}
	return m
}

// Allocate returns slots that are aligned for the vector instructions.
func Allocate(count int) []Slot { return native.Allocate[Slot](count) }

// Fill sets every lane.
func (s *Slot) Fill(v float64) {
	for l := range s {
		s[l] = v
	}
}

// Run computes the outputs.
func (m *Machine) Run() {
	for i, run := range m.run {
		run()
		s := &m.program.stretches[i]
		if s.scalar == nil {
			continue
		}
		result := &m.memory[s.scalar.target/slotBytes]
		for l, v := range &m.memory[s.scalar.a/slotBytes] {
			if s.apply == expr.OpPow {
				result[l] = elementary.Pow(v, s.scalar.weight)
			} else {
				result[l] = s.apply.Eval(v)
			}
		}
	}
}

// runPortable defines the arithmetic, rounding included, that every other back end repeats.
func runPortable(code []instruction, memory []Slot) {
	for _, in := range code {
		result, a, b, c := &memory[in.target/slotBytes], &memory[in.a/slotBytes], &memory[in.b/slotBytes], &memory[in.c/slotBytes]
		switch op := opcode(in.target % slotBytes); op {
		case opMultiplyAdd:
			for l := range result {
				result[l] = math.FMA(in.weight*a[l], b[l], c[l])
			}
		case opDivide:
			for l := range result {
				result[l] = a[l] / b[l]
			}
		case opSineCosine:
			for l := range result {
				result[l], c[l] = sineCosine(a[l])
			}
		default:
			for l := range result {
				if result[l] = b[l]; op == opMin && a[l] < b[l] || op == opMax && a[l] > b[l] {
					result[l] = a[l]
				}
			}
		}
	}
}
