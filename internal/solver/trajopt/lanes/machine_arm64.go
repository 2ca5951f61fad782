package lanes

import "github.com/swingup/swingup/internal/base/backend"

// The code must not be empty.
//
//go:noescape
func runNEON(code []instruction, memory []Slot)

func interpreterFor(kind backend.Kind) func(code []instruction, memory []Slot) {
	if kind == backend.Portable {
		return runPortable
	}
	return runNEON
}
