//go:build !amd64 && !arm64

package lanes

import "github.com/swingup/swingup/internal/base/backend"

func interpreterFor(backend.Kind) func(code []instruction, memory []Slot) { return runPortable }
