// Package riccati solves the matrix equations of continuous-time linear-quadratic control.
package riccati

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/base/reproducible/matrix"
	"github.com/swingup/swingup/internal/base/reproducible/vector"
)

// ErrNoSolution reports that an equation has no stabilising solution, or none that float64 can hold.
var ErrNoSolution = errors.New("the Riccati equation has no stabilising solution")

// A singular value below rankTolerance of the largest is rounding.
const rankTolerance = 1e-16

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
	sign, found := signOf(h)
	if !found {
		return nil, ErrNoSolution
	}
	// The stable subspace, spanned by (I, P), is the kernel of sign + I.
	sign = matrix.Shifted(sign, 1)
	first, rank := matrix.LeastSquares(sign.Slice(0, 2*n, n, 2*n), sign.Slice(0, 2*n, 0, n), rankTolerance)
	if rank < n {
		return nil, ErrNoSolution
	}
	p := symmetric(matrix.Scaled(-scale, first))
	for range 3 {
		source := matrix.Mul(p, matrix.Mul(g, p))
		source.Add(source, q)
		var err error
		if p, err = Lyapunov(ClosedLoop(a, g, p), source); err != nil {
			return nil, err
		}
	}
	if !(Abscissa(ClosedLoop(a, g, p)) < 0) {
		return nil, ErrNoSolution
	}
	return p, nil
}

// signOf finds the matrix sign of h, which it overwrites, by Newton's iteration with determinant scaling.
func signOf(h *mat.Dense) (sign *mat.Dense, found bool) {
	size, _ := h.Dims()
	for range 100 {
		factors := matrix.Factor(h)
		c := elementary.Exp(-factors.LogDet() / float64(size))
		if !(c > 0) || math.IsInf(c, 1) {
			break
		}
		next := matrix.Scaled(c/2, h)
		next.Add(next, matrix.Scaled(1/(2*c), factors.Inverse()))
		if h.Sub(h, next); mat.Norm(h, 1) < 1e-9*mat.Norm(next, 1) {
			return next, true
		}
		h = next
	}
	return nil, false
}

// Lyapunov returns the X with A'X + XA + Q = 0. It costs the sixth power of the size.
func Lyapunov(a, q mat.Matrix) (*mat.SymDense, error) {
	n, _ := a.Dims()
	operator, right := mat.NewDense(n*n, n*n, nil), make([]float64, n*n)
	for row := range n * n {
		i, j := row/n, row%n
		right[row] = -q.At(i, j)
		for k := range n {
			operator.Set(row, k*n+j, operator.At(row, k*n+j)+a.At(k, i))
			operator.Set(row, i*n+k, operator.At(row, i*n+k)+a.At(k, j))
		}
	}
	// Mixed units make the pivots far apart, so only a result that is not finite counts as a failure.
	x := matrix.Factor(operator).SolveVec(right)
	if !(vector.Largest(x) <= math.MaxFloat64) {
		return nil, ErrNoSolution
	}
	return symmetric(mat.NewDense(n, n, x)), nil
}

// ClosedLoop is A - GP.
func ClosedLoop(a, g, p mat.Matrix) *mat.Dense {
	loop := matrix.Mul(g, p)
	loop.Sub(a, loop)
	return loop
}

// Abscissa is the largest real part of an eigenvalue of a, or NaN if that cannot be found. Its last
// digits depend on the processor.
func Abscissa(a mat.Matrix) float64 {
	var eigen mat.Eigen //nolint:forbidigo // the result is only ever compared with a threshold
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
