package kernel

import "github.com/swingup/swingup/internal/base/backend"

//go:noescape
func tileAVX512(c, a, b []float32, stride, aRow, aColumn, depth int)

//go:noescape
func tileAVX2(c, a, b []float32, stride, aRow, aColumn, depth int)

// The loops over vectors are bound by memory, so AVX2 serves both back ends.
func vectorKernels(kind backend.Kind) *Kernels {
	switch kind {
	case backend.AVX512:
		return &Kernels{mul, mulAdd, add, squaredReLU, 8, 32, tileAVX512}
	case backend.AVX2:
		return &Kernels{mul, mulAdd, add, squaredReLU, 4, 16, tileAVX2}
	default:
		return nil
	}
}
