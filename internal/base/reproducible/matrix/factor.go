package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/base/reproducible/vector"
)

// rounding is the relative spacing of float64.
const rounding = 0x1p-52

// LU is a square matrix after Gaussian elimination with partial pivoting.
type LU struct {
	factors *mat.Dense
	rows    []int // where each row was at first
	swaps   int
}

// Factor eliminates a.
func Factor(a mat.Matrix) LU {
	n, _ := a.Dims()
	f := LU{factors: mat.DenseCopyOf(a), rows: make([]int, n)}
	for i := range f.rows {
		f.rows[i] = i
	}
	for k := range n {
		best := k
		for i := k + 1; i < n; i++ {
			if math.Abs(f.factors.At(i, k)) > math.Abs(f.factors.At(best, k)) {
				best = i
			}
		}
		pivot := f.factors.RawRowView(k)
		if other := f.factors.RawRowView(best); best != k {
			for j := range pivot {
				pivot[j], other[j] = other[j], pivot[j]
			}
			f.rows[k], f.rows[best], f.swaps = f.rows[best], f.rows[k], f.swaps+1
		}
		for i := k + 1; i < n && pivot[k] != 0; i++ {
			row := f.factors.RawRowView(i)
			row[k] /= pivot[k]
			vector.AddScaled(row[k+1:], -row[k], pivot[k+1:])
		}
	}
	return f
}

// LogDet is the logarithm of the determinant's size. It is not finite if the matrix is singular.
func (f LU) LogDet() (sum float64) {
	for i := range f.rows {
		sum += elementary.Log(math.Abs(f.factors.At(i, i)))
	}
	return sum
}

// Negative reports whether the determinant is.
func (f LU) Negative() bool {
	changes := f.swaps
	for i := range f.rows {
		if f.factors.At(i, i) < 0 {
			changes++
		}
	}
	return changes%2 == 1
}

// NearlySingular reports whether a pivot is lost in the rounding of another, or is not finite.
func (f LU) NearlySingular() bool {
	least, most := math.Inf(1), 0.0
	for i := range f.rows {
		size := math.Abs(f.factors.At(i, i))
		least, most = min(least, size), max(most, size)
	}
	return !(least > rounding*most)
}

// SolveVec returns the x with a x = b.
func (f LU) SolveVec(b []float64) []float64 {
	x := make([]float64, len(f.rows))
	for i, from := range f.rows {
		x[i] = b[from] - vector.Dot(x[:i], f.factors.RawRowView(i))
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := f.factors.RawRowView(i)
		x[i] = (x[i] - vector.Dot(x[i+1:], row[i+1:])) / row[i]
	}
	return x
}

// Solve returns the X with a X = b.
func (f LU) Solve(b mat.Matrix) *mat.Dense {
	x := mat.DenseCopyOf(b)
	for j := range x.RawMatrix().Cols {
		x.SetCol(j, f.SolveVec(mat.Col(nil, j, b)))
	}
	return x
}

// Inverse is the inverse of the matrix.
func (f LU) Inverse() *mat.Dense { return f.Solve(Identity(len(f.rows))) }

// Cholesky returns the upper triangle U with U'U = a, and whether a is positive definite.
func Cholesky(a mat.Matrix) (upper *mat.Dense, definite bool) {
	upper = mat.DenseCopyOf(a)
	for i := range upper.RawMatrix().Rows {
		row := upper.RawRowView(i)
		clear(row[:i])
		for k := range i {
			vector.AddScaled(row[i:], -upper.At(k, i), upper.RawRowView(k)[i:])
		}
		if !(row[i] > 0) {
			return upper, false
		}
		floats.Scale(1/math.Sqrt(row[i]), row)
	}
	return upper, true
}

// LeastSquares returns the shortest X that makes a X - b least, and the rank of a. Singular values
// below tolerance times the largest count as zero. It uses the one-sided Jacobi method.
func LeastSquares(a, b mat.Matrix, tolerance float64) (x *mat.Dense, rank int) {
	const maxSweeps = 40 // convergence is quadratic, and takes under ten
	_, n := a.Dims()
	// Rotations make the rows of images orthogonal, while images = axes a' holds.
	images, axes := mat.DenseCopyOf(a.T()), Identity(n)
	for sweep, turned := 0, true; turned && sweep < maxSweeps; sweep++ {
		turned = false
		for i := range n {
			for j := range i {
				u, v := images.RawRowView(i), images.RawRowView(j)
				if overlap := vector.Dot(u, v); math.Abs(overlap) > rounding*vector.Norm(u)*vector.Norm(v) {
					cotangent := (vector.Dot(v, v) - vector.Dot(u, u)) / (2 * overlap) // of twice the angle
					tangent := 1 / (cotangent + math.Copysign(vector.Norm([]float64{1, cotangent}), cotangent))
					rotate(u, v, tangent)
					rotate(axes.RawRowView(i), axes.RawRowView(j), tangent)
					turned = true
				}
			}
		}
	}
	sizes := make([]float64, n)
	for i := range sizes {
		sizes[i] = vector.Norm(images.RawRowView(i))
	}
	for i, size := range sizes {
		if size > tolerance*vector.Largest(sizes) {
			floats.Scale(1/size/size, images.RawRowView(i))
			rank++
		} else {
			clear(images.RawRowView(i))
		}
	}
	return Mul(axes.T(), Mul(images, b)), rank
}

func rotate(u, v []float64, tangent float64) {
	cosine := 1 / math.Sqrt(math.FMA(tangent, tangent, 1))
	for k := range u {
		u[k], v[k] = cosine*math.FMA(-tangent, v[k], u[k]), cosine*math.FMA(tangent, u[k], v[k])
	}
}
