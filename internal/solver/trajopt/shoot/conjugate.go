package shoot

import (
	"gonum.org/v1/gonum/mat"

	"github.com/swingup/swingup/internal/base/reproducible/matrix"
)

// clearlyNegative is the size, as a share of the matrix's norm, past which an eigenvalue is not rounding.
const clearlyNegative = 1e-6

// HasConjugatePoint reports whether a path that Solve has closed is no local minimum, because a
// neighbouring solution meets it again.
//
// The variations that reach the end are the columns of (X, P). Between two nodes, X becomes
// singular if its determinant changes sign. An even number of such points, as identical subsystems
// have, leaves the sign alone, but shows in Kratz's test for discrete symplectic systems: with B the
// block of the segment's flow that takes dp to dx, X(later) X(earlier)^-1 B must have no negative eigenvalue.
func (s *Solver) HasConjugatePoint(path *Path) bool {
	w, n := path.solved, s.N
	steering, symmetric := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	negative := matrix.Factor(stateBlock(w.basis[0], n)).Negative()
	for k := range path.Durations {
		later := stateBlock(w.basis[k+1], n)
		if matrix.Factor(later).Negative() != negative {
			return true
		}
		// The flow takes basis[k+1] to basis[k] times triangle[k], whose diagonal is positive.
		stretch := matrix.Factor(matrix.Mul(stateBlock(w.basis[k], n), mat.NewDense(n, n, w.triangle[k])))
		if stretch.NearlySingular() {
			continue // too near a fold to tell, which the determinant has just done
		}
		for j := range n {
			steering.SetCol(j, w.tracks[2*n*k+n+j].State[2*n+1:][:n])
		}
		product := matrix.Mul(later, stretch.Solve(steering))
		for i := range n {
			for j := range n {
				symmetric.Set(i, j, (product.At(i, j)+product.At(j, i))/(s.Unit[i]*s.Unit[j]))
			}
		}
		if size := matrix.Norm(symmetric); size > 0 {
			if _, definite := matrix.Cholesky(matrix.Shifted(symmetric, clearlyNegative*size)); !definite {
				return true
			}
		}
	}
	return false
}
