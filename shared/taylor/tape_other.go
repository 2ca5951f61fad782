//go:build !amd64 && !arm64

package taylor

import "github.com/swingup/swingup/internal/base/backend"

func interpreterFor(backend.Kind) func(code tape, memory []slot) { return runPortable }
