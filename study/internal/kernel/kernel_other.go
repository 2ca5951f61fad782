//go:build !amd64 && !arm64

package kernel

import "github.com/swingup/swingup/internal/base/backend"

func vectorKernels(backend.Kind) *Kernels { return nil }
