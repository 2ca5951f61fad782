package sdp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/swingup/swingup/internal/base/parallel"
)

const (
	maxIterations = 100
	// The solver aims for the first error, and settles for the second where rounding stops it.
	wanted, acceptable = 1e-9, 1e-5
)

// Solution is a nearly optimal X, which is strictly positive definite.
type Solution struct {
	X          []float64
	Value      float64
	Error      float64 // the largest of the relative gap and infeasibilities
	Iterations int
}

// solver holds the primal X, and the dual y and Z = sum of y[i] rows[i] - Objective.
type solver struct {
	*Program
	rows       *mat.Dense
	right      []float64
	x, y, z    []float64
	inverse    []float64 // of z
	primalMiss []float64
	dualMiss   []float64
	schur      mat.Cholesky
}

// Solve returns the best iterate, or an error if none is accurate.
func (p *Program) Solve(ctx context.Context) (Solution, error) {
	s := &solver{Program: p}
	_, s.rows, s.right = p.independent()
	s.y = make([]float64, len(s.right))
	s.x, s.z = s.identity(10*(1+floats.Norm(s.right, 2))), s.identity(10*(1+floats.Norm(p.Objective, 2)))
	best := Solution{Error: math.Inf(1)}
	for iteration := 0; iteration < maxIterations && best.Error > wanted && iteration < best.Iterations+15; iteration++ {
		if miss := s.measure(); miss < best.Error {
			best = Solution{slices.Clone(s.x), floats.Dot(p.Objective, s.x), miss, iteration}
		}
		if !s.factorise(ctx) {
			break
		}
		s.step()
	}
	if err := ctx.Err(); err != nil {
		return best, err
	}
	if !(best.Error <= acceptable) {
		return best, fmt.Errorf("the semidefinite program did not converge (error %.1e); it may be infeasible or unbounded", best.Error)
	}
	return best, nil
}

func (s *solver) identity(scale float64) []float64 {
	stored := make([]float64, s.Len())
	for k, size := range s.Blocks {
		for i := range size {
			s.Block(stored, k).Set(i, i, scale)
		}
	}
	return stored
}

func apply(a mat.Matrix, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

func (s *solver) measure() float64 {
	s.primalMiss = apply(s.rows, s.x)
	floats.SubTo(s.primalMiss, s.right, s.primalMiss)
	s.dualMiss = apply(s.rows.T(), s.y)
	floats.Sub(s.dualMiss, s.Objective)
	floats.Sub(s.dualMiss, s.z)
	return max(floats.Norm(s.primalMiss, 2)/(1+floats.Norm(s.right, 2)), floats.Norm(s.dualMiss, 2)/(1+floats.Norm(s.Objective, 2)),
		floats.Dot(s.x, s.z)/(1+math.Abs(floats.Dot(s.Objective, s.x))))
}

// sandwich writes the symmetric part of a b Z^-1 to out.
func (s *solver) sandwich(out, a, b []float64) []float64 {
	for k := range s.Blocks {
		var left, whole mat.Dense
		left.Mul(s.Block(a, k), s.Block(b, k))
		whole.Mul(&left, s.Block(s.inverse, k))
		s.Block(out, k).Add(&whole, whole.T())
	}
	floats.Scale(0.5, out)
	return out
}

func (s *solver) symmetric(stored []float64, k int) *mat.SymDense {
	return mat.NewSymDense(s.Blocks[k], s.Block(stored, k).RawMatrix().Data)
}

func (s *solver) factorise(ctx context.Context) bool {
	s.inverse = make([]float64, s.Len())
	for k := range s.Blocks {
		var factor mat.Cholesky
		var inverse mat.SymDense
		if !factor.Factorize(s.symmetric(s.z, k)) {
			return false
		}
		_ = factor.InverseTo(&inverse) // only warns: Z is nearly singular at the optimum
		s.Block(s.inverse, k).Copy(&inverse)
	}
	count := len(s.right)
	images := mat.NewDense(count, s.Len(), nil)
	if parallel.For(ctx, count, func(i int) { s.sandwich(images.RawRowView(i), s.x, s.rows.RawRowView(i)) }) != nil {
		return false
	}
	var schur mat.Dense
	schur.Mul(s.rows, images.T())
	for ridge := 1e-15; ridge < 1e-9; ridge *= 10 {
		if s.schur.Factorize(mat.NewSymDense(count, schur.RawMatrix().Data)) {
			return true
		}
		for i := range count {
			schur.Set(i, i, schur.At(i, i)*(1+ridge))
		}
	}
	return false
}

// direction solves the Newton equations for dX + X dZ Z^-1 = aim.
func (s *solver) direction(aim []float64) (dx, dy, dz []float64) {
	dy, dz = make([]float64, len(s.y)), slices.Clone(s.dualMiss)
	// The passes after the first refine the solution, which keeps X feasible as the system loses digits.
	for pass := 0; ; pass++ {
		dx = s.sandwich(make([]float64, s.Len()), s.x, dz)
		if floats.SubTo(dx, aim, dx); pass == 3 {
			return dx, dy, dz
		}
		miss := apply(s.rows, dx)
		floats.Sub(miss, s.primalMiss)
		var change mat.VecDense
		_ = s.schur.SolveVecTo(&change, mat.NewVecDense(len(miss), miss)) // only warns of the condition number
		floats.Add(dy, change.RawVector().Data)
		floats.Add(dz, apply(s.rows.T(), change.RawVector().Data))
	}
}

// reach is the longest step up to limit along d that keeps from positive definite.
func (s *solver) reach(from, d []float64, limit float64) float64 {
	moved := make([]float64, len(from))
	var factor mat.Cholesky
	for k := range s.Blocks {
		for ; limit > 1e-9; limit *= 0.95 {
			if floats.AddScaledTo(moved, from, limit, d); factor.Factorize(s.symmetric(moved, k)) {
				break
			}
		}
	}
	return limit
}

func (s *solver) step() {
	const margin = 0.93
	aim := floats.ScaleTo(make([]float64, s.Len()), -1, s.x)
	dx, _, dz := s.direction(aim)
	gap := floats.Dot(s.x, s.z)
	predicted := floats.Dot(floats.AddScaledTo(make([]float64, s.Len()), s.x, s.reach(s.x, dx, 1), dx),
		floats.AddScaledTo(make([]float64, s.Len()), s.z, s.reach(s.z, dz, 1), dz))
	centre := max(math.Pow(predicted/gap, 2), 0.02) * gap / floats.Sum(s.identity(1))
	floats.AddScaled(aim, centre, s.inverse)
	floats.Sub(aim, s.sandwich(make([]float64, s.Len()), dx, dz))

	dx, dy, dz := s.direction(aim)
	primal, dual := margin*s.reach(s.x, dx, 1/margin), margin*s.reach(s.z, dz, 1/margin)
	floats.AddScaled(s.x, primal, dx)
	floats.AddScaled(s.y, dual, dy)
	floats.AddScaled(s.z, dual, dz)
}
