package method

import (
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/pmp"
)

// Status says whether an Answer holds numbers. Package value documents the statuses.
type Status uint8

// The statuses.
const (
	OK Status = iota
	Estimate
	Uncovered
	Unresolved
	Invalid
	UpperBound
)

// Answer is the value function at a state.
type Answer struct {
	Status                 Status
	J                      float64
	Gradient, Control, End []float64
}

// Filled returns an answer at x, with the control that its costate implies. It reuses a's slices.
func (a Answer) Filled(s *pmp.System, status Status, x []float64, cost float64, costate, end []float64) Answer {
	a.Status, a.J = status, cost
	a.Gradient, a.End = append(a.Gradient[:0], costate...), append(a.End[:0], end...)
	a.Control = slices.Grow(a.Control[:0], len(s.Controls))[:len(s.Controls)]
	s.Control(a.Control, x, a.Gradient)
	return a
}

// Refused returns an answer whose numbers are all NaN. It reuses a's slices.
func (a Answer) Refused(s *pmp.System, status Status) Answer {
	blank := func(numbers []float64, count int) []float64 {
		numbers = numbers[:0]
		for range count {
			numbers = append(numbers, math.NaN())
		}
		return numbers
	}
	return Answer{status, math.NaN(), blank(a.Gradient, s.N), blank(a.Control, len(s.Controls)), blank(a.End, s.N)}
}

// maxTurns is how many periods away a state may lie before shifting it loses too many digits.
const maxTurns = 1e6

// Valid reports whether x has the right length, and numbers small enough to shift by a period.
func Valid(s *pmp.System, x []float64) bool {
	for i, v := range x {
		if i >= s.N || math.IsNaN(v) || math.IsInf(v, 0) || s.States[i].Period > 0 && math.Abs(v) > maxTurns*s.States[i].Period {
			return false
		}
	}
	return len(x) == s.N
}
