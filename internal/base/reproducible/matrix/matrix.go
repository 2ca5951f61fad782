// Package matrix is linear algebra on small gonum matrices, with the same bits on every processor.
// The methods are the plain ones of Golub and Van Loan, Matrix Computations. No function changes
// its arguments.
package matrix

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/base/reproducible/vector"
)

// Mul is the product a b.
func Mul(a, b mat.Matrix) *mat.Dense {
	rows, _ := a.Dims()
	depth, columns := b.Dims()
	product, right := mat.NewDense(rows, columns, nil), mat.DenseCopyOf(b)
	for i := range rows {
		for k := range depth {
			vector.AddScaled(product.RawRowView(i), a.At(i, k), right.RawRowView(k))
		}
	}
	return product
}

// Apply is the product a x.
func Apply(a mat.Matrix, x []float64) []float64 {
	rows, _ := a.Dims()
	image := make([]float64, rows)
	for i := range image {
		for j, v := range x {
			image[i] += float64(a.At(i, j) * v)
		}
	}
	return image
}

// Inner is x' a y.
func Inner(x []float64, a mat.Matrix, y []float64) float64 { return vector.Dot(x, Apply(a, y)) }

// Norm is the Frobenius norm: the root of the sum of all squares.
func Norm(a mat.Matrix) float64 { return vector.Norm(mat.DenseCopyOf(a).RawMatrix().Data) }

// Scaled is weight a.
func Scaled(weight float64, a mat.Matrix) *mat.Dense {
	scaled := mat.DenseCopyOf(a)
	scaled.Scale(weight, scaled)
	return scaled
}

// Shifted is a + shift I.
func Shifted(a mat.Matrix, shift float64) *mat.Dense {
	shifted := mat.DenseCopyOf(a)
	for i := range shifted.RawMatrix().Rows {
		shifted.RawRowView(i)[i] += shift
	}
	return shifted
}

// Identity is the n by n identity.
func Identity(n int) *mat.Dense { return Shifted(mat.NewDense(n, n, nil), 1) }

// Exp is the exponential of time a. It halves the time until a Taylor series suffices, and squares.
func Exp(a mat.Matrix, time float64) *mat.Dense {
	const terms = 18 // 1/terms! is below rounding
	n, _ := a.Dims()
	_, halvings := math.Frexp(time * Norm(a))
	halvings = max(halvings, 0)
	sum := Identity(n)
	for k := terms; k > 0; k-- {
		sum = Shifted(Scaled(math.Ldexp(time, -halvings)/float64(k), Mul(a, sum)), 1)
	}
	for range halvings {
		sum = Mul(sum, sum)
	}
	return sum
}

// Dominant squares a so many times. It returns that power scaled to a norm of 1, whose columns near
// the span of the largest eigenvalues' vectors, and the size of those eigenvalues by Gelfand's formula.
// The size errs by a small multiple of 2^-squarings.
func Dominant(a mat.Matrix, squarings int) (power *mat.Dense, radius float64) {
	power = mat.DenseCopyOf(a)
	logarithm := 0.0
	for k := 0; ; k++ {
		size := Norm(power)
		if size == 0 {
			return power, 0
		}
		power.Scale(1/size, power)
		if logarithm += math.Ldexp(elementary.Log(size), -k); k == squarings {
			return power, elementary.Exp(logarithm)
		}
		power = Mul(power, power)
	}
}
