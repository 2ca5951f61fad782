// Package riccati solves the matrix equations of continuous-time linear-quadratic control.
package riccati

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// ErrNoSolution reports that an equation has no stabilising solution, or none that float64 can hold.
var ErrNoSolution = errors.New("the Riccati equation has no stabilising solution")

// Solve returns the P with A'P + PA - PGP + Q = 0 that makes A - GP stable. G and Q are symmetric,
// and need not be definite. The sign of the Hamiltonian matrix gives P, and Newton's method polishes it.
func Solve(a, g, q mat.Matrix) (*mat.SymDense, error) {
	n, _ := a.Dims()
	// Scaling P gives G and Q one size.
	scale := math.Sqrt(mat.Norm(q, 1) / mat.Norm(g, 1))
	if !(scale > 0) || math.IsInf(scale, 1) {
		scale = 1
	}
	h := mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		for j := range n {
			h.Set(i, j, a.At(i, j))
			h.Set(i, n+j, -g.At(i, j)*scale)
			h.Set(n+i, j, -q.At(i, j)/scale)
			h.Set(n+i, n+j, -a.At(j, i))
		}
	}
	if !takeSign(h) {
		return nil, ErrNoSolution
	}
	// The stable subspace, spanned by (I, P), is the kernel of sign + I.
	for i := range 2 * n {
		h.Set(i, i, h.At(i, i)+1)
	}
	var first mat.Dense
	if first.Solve(h.Slice(0, 2*n, n, 2*n), h.Slice(0, 2*n, 0, n)) != nil {
		return nil, ErrNoSolution
	}
	first.Scale(-scale, &first)
	p := symmetric(&first)
	for range 3 {
		var source mat.Dense
		source.Product(p, g, p)
		source.Add(&source, q)
		var err error
		if p, err = Lyapunov(ClosedLoop(a, g, p), &source); err != nil {
			return nil, err
		}
	}
	if !(Abscissa(ClosedLoop(a, g, p)) < 0) {
		return nil, ErrNoSolution
	}
	return p, nil
}

// takeSign replaces h by its matrix sign, by Newton's iteration with determinant scaling.
func takeSign(h *mat.Dense) bool {
	size, _ := h.Dims()
	var inverse, next mat.Dense
	for range 100 {
		logDet, _ := mat.LogDet(h)
		if err := inverse.Inverse(h); math.IsInf(logDet, 0) || math.IsNaN(logDet) || singular(err) {
			return false
		}
		c := math.Exp(-logDet / float64(size))
		next.Apply(func(i, j int, v float64) float64 { return (c*v + inverse.At(i, j)/c) / 2 }, h)
		inverse.Sub(&next, h)
		if h.Copy(&next); mat.Norm(&inverse, 1) < 1e-9*mat.Norm(h, 1) {
			return true
		}
	}
	return false
}

// singular tells a failure from gonum's warning of a large condition number, which mixed units cause.
func singular(err error) bool {
	var condition mat.Condition
	return err != nil && (!errors.As(err, &condition) || math.IsInf(float64(condition), 1))
}

// Lyapunov returns the X with A'X + XA + Q = 0. It costs the sixth power of the size.
func Lyapunov(a, q mat.Matrix) (*mat.SymDense, error) {
	n, _ := a.Dims()
	operator, right := mat.NewDense(n*n, n*n, nil), mat.NewVecDense(n*n, nil)
	for row := range n * n {
		i, j := row/n, row%n
		right.SetVec(row, -q.At(i, j))
		for k := range n {
			operator.Set(row, k*n+j, operator.At(row, k*n+j)+a.At(k, i))
			operator.Set(row, i*n+k, operator.At(row, i*n+k)+a.At(k, j))
		}
	}
	var x mat.VecDense
	if singular(x.SolveVec(operator, right)) {
		return nil, ErrNoSolution
	}
	return symmetric(mat.NewDense(n, n, x.RawVector().Data)), nil
}

// ClosedLoop is A - GP.
func ClosedLoop(a, g, p mat.Matrix) *mat.Dense {
	var loop mat.Dense
	loop.Mul(g, p)
	loop.Sub(a, &loop)
	return &loop
}

// Abscissa is the largest real part of an eigenvalue of a, or NaN if that cannot be found.
func Abscissa(a mat.Matrix) float64 {
	var eigen mat.Eigen
	if !(mat.Norm(a, 1) <= math.MaxFloat64) || !eigen.Factorize(a, mat.EigenNone) {
		return math.NaN()
	}
	largest := math.Inf(-1)
	for _, value := range eigen.Values(nil) {
		largest = max(largest, real(value))
	}
	return largest
}

func symmetric(a *mat.Dense) *mat.SymDense {
	n, _ := a.Dims()
	s := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			s.SetSym(i, j, (a.At(i, j)+a.At(j, i))/2)
		}
	}
	return s
}
