package kernel

import "github.com/swingup/swingup/internal/base/backend"

//go:noescape
func tileNEON(c, a, b []float32, stride, aRow, aColumn, depth int)

func vectorKernels(kind backend.Kind) *Kernels {
	if kind != backend.NEON {
		return nil
	}
	return &Kernels{mul, mulAdd, add, squaredReLU, 4, 16, tileNEON}
}
