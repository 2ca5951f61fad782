//go:build amd64 || arm64

package kernel

// The loops over vectors, in each processor's assembly. Kernels says what they do.

//go:noescape
func mul(dst, a, b []float32)

//go:noescape
func mulAdd(dst, a, b []float32)

//go:noescape
func add(dst, a []float32)

//go:noescape
func squaredReLU(z, first, second []float32)
