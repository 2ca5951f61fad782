package taylor

import "github.com/swingup/swingup/internal/base/backend"

// The code must not be empty.
//
//go:noescape
func runNEON(code tape, memory []slot)

func interpreterFor(kind backend.Kind) func(code tape, memory []slot) {
	if kind == backend.Portable {
		return runPortable
	}
	return runNEON
}
