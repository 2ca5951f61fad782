// Package solution gives one face to the two forms of a value function: the mesh of a two-state
// problem, and the index of samples of any other.
package solution

import (
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/library/subspace"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// The names of a finished sweep's objects.
const (
	ValueObject       = "value"
	SeedsObject       = "seeds"
	CurveObject       = "curve"
	CertificateObject = "certificate"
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
)

// Answer is the value function at a state. Its slices are reused.
type Answer struct {
	Status                 Status
	J                      float64
	Gradient, Control, End []float64
}

// Solution is immutable and safe for concurrent use. One of Mesh and Index is set.
type Solution struct {
	*pmp.System
	Mesh  *mesh.Mesh
	Index *subspace.Index
}

// Decode opens a sweep's value object, which it keeps.
func Decode(s *pmp.System, message []byte) (*Solution, error) {
	if s.N != 2 {
		index, err := subspace.DecodeIndex(shoot.NewSolver(s), message)
		return &Solution{System: s, Index: index}, err
	}
	patches, limits, err := mesh.DecodeWhole(s, message)
	if err != nil {
		return nil, err
	}
	return &Solution{System: s, Mesh: mesh.New(s, patches, limits)}, nil
}

// Valid reports whether x has the right length, and numbers small enough to shift by a period.
func (s *Solution) Valid(x []float64) bool {
	for i, v := range x {
		if i >= s.N || math.IsNaN(v) || math.IsInf(v, 0) || s.States[i].Period > 0 && math.Abs(v) > 1e6*s.States[i].Period {
			return false
		}
	}
	return len(x) == s.N
}

// At answers quickly where it can.
func (s *Solution) At(x []float64, a *Answer) {
	switch {
	case !s.Valid(x):
		s.refuse(a, Invalid)
	case s.Mesh != nil:
		hit, status := s.Lookup(mesh.Vec(x), false)
		s.fromHit(a, x, hit, status)
	case s.N == 1:
		s.Exact(x, a)
	default:
		s.fromCandidates(a, x, s.Index.Candidates(x, 1), Estimate, Uncovered)
	}
}

// Exact answers with the cost of a real trajectory from x.
func (s *Solution) Exact(x []float64, a *Answer) {
	switch {
	case !s.Valid(x):
		s.refuse(a, Invalid)
	case s.Mesh != nil:
		hit, status := s.Lookup(mesh.Vec(x), true)
		s.fromHit(a, x, hit, status)
	default:
		solutions, covered := s.Index.Solutions(x)
		failure := Uncovered
		if covered {
			failure = Unresolved
		}
		s.fromCandidates(a, x, solutions, OK, failure)
	}
}

// Lookup finds the lowest sheet of the mesh. It shoots if asked to, or if the cell is too inexact.
func (s *Solution) Lookup(x mesh.Vec, exact bool) (mesh.Hit, Status) {
	hit, covered := s.Mesh.Lowest(x)
	switch {
	case !covered:
		return hit, Uncovered
	case !exact && s.Mesh.Trusted(hit):
		return hit, OK
	}
	if hit, resolved := s.Mesh.Exact(x); resolved {
		return hit, OK
	}
	return hit, Unresolved
}

func (s *Solution) fromHit(a *Answer, x []float64, hit mesh.Hit, status Status) {
	if status != OK {
		s.refuse(a, status)
		return
	}
	end := s.Mesh.EndOf(mesh.Vec(x), hit)
	s.fill(a, OK, x, hit.J, hit.Costate[:], end[:])
}

func (s *Solution) fromCandidates(a *Answer, x []float64, candidates []subspace.Candidate, success, failure Status) {
	if len(candidates) == 0 {
		s.refuse(a, failure)
		return
	}
	best := candidates[0]
	s.fill(a, success, x, best.J, best.Costate, best.End)
}

func (s *Solution) fill(a *Answer, status Status, x []float64, cost float64, costate, end []float64) {
	a.Status, a.J = status, cost
	a.Gradient, a.End = append(a.Gradient[:0], costate...), append(a.End[:0], end...)
	a.Control = slices.Grow(a.Control[:0], len(s.Controls))[:len(s.Controls)]
	s.Control(a.Control, x, a.Gradient)
}

func (s *Solution) refuse(a *Answer, status Status) {
	blank := func(numbers []float64, count int) []float64 {
		numbers = numbers[:0]
		for range count {
			numbers = append(numbers, math.NaN())
		}
		return numbers
	}
	*a = Answer{status, math.NaN(), blank(a.Gradient, s.N), blank(a.Control, len(s.Controls)), blank(a.End, s.N)}
}

// Residual is the HJB residual of the interpolated J at a hit over x.
func (s *Solution) Residual(x mesh.Vec, hit mesh.Hit) float64 {
	gradient := hit.Gradient()
	return s.Hamiltonian(x[:], gradient[:]) - s.Discount*hit.J
}
