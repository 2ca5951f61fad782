// Package kernel is the float32 arithmetic of the networks: a matrix product and a few loops over
// vectors, in AVX-512, AVX2, NEON or portable Go. The three vector back ends round alike.
package kernel

import "github.com/swingup/swingup/internal/base/backend"

// A Matrix is stored padded to whole tiles, so that no loop has a remainder.
const (
	tileRows    = 8
	tileColumns = 32
)

// Matrix is row-major. Its padding must stay finite.
type Matrix struct {
	Rows, Columns, Stride int
	Data                  []float32
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// Size is the length of the Data of a matrix.
func Size(rows, columns int) int { return roundUp(rows, tileRows) * roundUp(columns, tileColumns) }

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, columns int) Matrix {
	return View(make([]float32, Size(rows, columns)), rows, columns)
}

// View returns a matrix on the start of data.
func View(data []float32, rows, columns int) Matrix {
	return Matrix{rows, columns, roundUp(columns, tileColumns), data[:Size(rows, columns)]}
}

// Row is row i without its padding.
func (m Matrix) Row(i int) []float32 { return m.Data[i*m.Stride:][:m.Columns] }

// Padded is row i with its padding.
func (m Matrix) Padded(i int) []float32 { return m.Data[i*m.Stride:][:m.Stride] }

// Transpose sets m to the transpose of a.
func (m Matrix) Transpose(a Matrix) {
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			m.Data[j*m.Stride+i] = v
		}
	}
}

// Kernels is one back end. Vectors have one length, a multiple of 32.
type Kernels struct {
	// Mul is dst = a*b, MulAdd is dst += a*b, and Add is dst += a.
	Mul, MulAdd func(dst, a, b []float32)
	Add         func(dst, a []float32)
	// SquaredReLU replaces z by max(z, 0)^2, and writes its first and second derivatives.
	SquaredReLU func(z, first, second []float32)

	rows, columns int
	// tile adds to a tile of c the product over depth, where a(i, k) is a[i*aRow + k*aColumn].
	tile func(c, a, b []float32, stride, aRow, aColumn, depth int)
}

// For returns the kernels of a back end.
func For(kind backend.Kind) *Kernels {
	if k := vectorKernels(kind); k != nil {
		return k
	}
	return &portable
}

// AddProduct is c += a b.
func (k *Kernels) AddProduct(c, a, b Matrix) {
	k.product(c, a.Data, b, a.Rows, a.Columns, a.Stride, 1)
}

// AddTransposedProduct is c += a' b.
func (k *Kernels) AddTransposedProduct(c, a, b Matrix) {
	k.product(c, a.Data, b, a.Columns, a.Rows, 1, a.Stride)
}

// product runs down each panel of b's columns, which stays in the first cache meanwhile.
func (k *Kernels) product(c Matrix, a []float32, b Matrix, rows, depth, aRow, aColumn int) {
	if c.Rows != rows || b.Rows != depth || c.Columns != b.Columns {
		panic("kernel: the shapes of a product do not match")
	}
	for j := 0; j < c.Columns; j += k.columns {
		for i := 0; i < rows; i += k.rows {
			k.tile(c.Data[i*c.Stride+j:], a[i*aRow:], b.Data[j:], c.Stride, aRow, aColumn, depth)
		}
	}
}

var portable = Kernels{
	Mul: func(dst, a, b []float32) {
		for i := range dst {
			dst[i] = a[i] * b[i]
		}
	},
	MulAdd: func(dst, a, b []float32) {
		for i := range dst {
			dst[i] += a[i] * b[i]
		}
	},
	Add: func(dst, a []float32) {
		for i := range dst {
			dst[i] += a[i]
		}
	},
	SquaredReLU: func(z, first, second []float32) {
		for i, v := range z {
			if z[i], first[i], second[i] = 0, 0, 0; v > 0 {
				z[i], first[i], second[i] = v*v, 2*v, 2
			}
		}
	},
	rows: 1, columns: tileColumns,
	tile: func(c, a, b []float32, stride, _, aColumn, depth int) {
		sums := (*[tileColumns]float32)(c)
		for k := range depth {
			factor := a[k*aColumn]
			for j, v := range (*[tileColumns]float32)(b[k*stride:]) {
				sums[j] += factor * v
			}
		}
	},
}
