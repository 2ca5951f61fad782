package lanes

import (
	"math"
	"unsafe"

	"github.com/swingup/swingup/internal/base/backend"
	"github.com/swingup/swingup/shared/expr"
)

// A Machine is the memory of a Program. It is not safe for concurrent use.
type Machine struct {
	// Run reads In, which it leaves as it is, and writes Out.
	In, Out []Slot

	program   *Program
	memory    []Slot
	interpret interpreter
}

// interpreter runs code, which must not be empty, on memory.
type interpreter func(code []instruction, memory []Slot)

// New returns a Machine that runs on the given back end.
func (p *Program) New(kind backend.Kind) *Machine {
	m := &Machine{program: p, memory: Allocate(p.slots), interpret: vectorInterpreter(kind)}
	if m.interpret == nil {
		m.interpret = runPortable
	}
	m.In, m.Out = m.memory[firstInput:][:p.inputs], m.memory[firstInput+p.inputs:][:p.outputs]
	for slot, v := range sineCosineConstants {
		m.memory[slot].Fill(v)
	}
	for slot, v := range p.constants {
		m.memory[slot].Fill(v)
	}
	return m
}

// Allocate returns slots that do not straddle cache lines, which would halve the rate of loads.
func Allocate(count int) []Slot {
	const cacheLine = 64
	raw := make([]float64, Count*(count+1))
	skip := int(-uintptr(unsafe.Pointer(&raw[0])) % cacheLine / 8)
	return unsafe.Slice((*Slot)(raw[skip:]), count)
}

// Fill sets every lane.
func (s *Slot) Fill(v float64) {
	for l := range s {
		s[l] = v
	}
}

// Run computes the outputs.
func (m *Machine) Run() {
	for i := range m.program.stretches {
		s := &m.program.stretches[i]
		if len(s.code) > 0 {
			m.interpret(s.code, m.memory)
		}
		if s.scalar == nil {
			continue
		}
		result := &m.memory[s.scalar.target/slotBytes]
		for l, v := range &m.memory[s.scalar.a/slotBytes] {
			if s.apply == expr.OpPow {
				result[l] = math.Pow(v, s.scalar.weight)
			} else {
				result[l] = s.apply.Eval(v)
			}
		}
	}
}

// runPortable defines the arithmetic, rounding included, that the assembly repeats.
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
