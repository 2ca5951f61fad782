package shoot

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// clearlyNegative is the size, as a share of the largest, past which an eigenvalue is not rounding.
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
	var stretch, steering, product mat.Dense
	states := func(k int) mat.Matrix { return mat.NewDense(n, 2*n, w.basis[k]).Slice(0, n, 0, n).T() }
	steering.ReuseAs(n, n)
	symmetric := mat.NewSymDense(n, nil)
	for k := range path.Durations {
		// The flow takes basis[k+1] to basis[k] times triangle[k], whose diagonal is positive.
		stretch.Mul(states(k), mat.NewDense(n, n, w.triangle[k]))
		if math.Signbit(mat.Det(states(k))) != math.Signbit(mat.Det(states(k+1))) {
			return true
		}
		for j := range n {
			steering.SetCol(j, w.tracks[2*n*k+n+j].State[2*n+1:][:n])
		}
		if product.Solve(&stretch, &steering) != nil {
			continue // too near a fold to tell, which the determinant has just done
		}
		steering.Mul(states(k+1), &product)
		for i := range n {
			for j := range i + 1 {
				symmetric.SetSym(i, j, (steering.At(i, j)+steering.At(j, i))/(s.Unit[i]*s.Unit[j]))
			}
		}
		var eigen mat.EigenSym
		if eigen.Factorize(symmetric, false) {
			if values := eigen.Values(nil); values[0] < -clearlyNegative*math.Abs(values[n-1]) {
				return true
			}
		}
	}
	return false
}
