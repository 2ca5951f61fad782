package riccati

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/swingup/swingup/internal/base/reproducible/matrix"
	"github.com/swingup/swingup/internal/base/reproducible/vector"
)

// Unstabilisable returns the directions that the columns of b cannot move, if a mode of a among
// them does not decay by itself, and otherwise nil. Unstabilisable(A', Q) tests detectability.
func Unstabilisable(a, b mat.Matrix) [][]float64 {
	n, columns := b.Dims()
	var basis [][]float64
	extend := func(v []float64, size float64) {
		for range 2 {
			for _, known := range basis {
				vector.AddScaled(v, -vector.Dot(v, known), known)
			}
		}
		if length := vector.Norm(v); length > 1e-11*size {
			floats.Scale(1/length, v)
			basis = append(basis, v)
		}
	}
	for j := range columns {
		extend(mat.Col(nil, j, b), mat.Norm(b, 1))
	}
	for i := 0; i < len(basis); i++ {
		extend(matrix.Apply(a, basis[i]), mat.Norm(a, 1))
	}
	reachable := len(basis)
	if reachable == n {
		return nil
	}
	for i := range n {
		axis := make([]float64, n)
		axis[i] = 1
		extend(axis, 1e6)
	}
	rest := mat.NewDense(n-reachable, n, nil)
	for i, v := range basis[reachable:] {
		rest.SetRow(i, v)
	}
	if Abscissa(matrix.Mul(rest, matrix.Mul(a, rest.T()))) < -1e-9*mat.Norm(a, 1) {
		return nil
	}
	return basis[reachable:]
}
