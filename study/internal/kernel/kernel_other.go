//go:build !amd64

package kernel

import "github.com/swingup/swingup/internal/base/backend"

func vectorKernels(backend.Kind) *Kernels { return nil }
