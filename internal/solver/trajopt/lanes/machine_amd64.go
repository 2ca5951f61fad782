package lanes

import "github.com/swingup/swingup/internal/base/backend"

// The code must not be empty.
//
//go:noescape
func runAVX2(code []instruction, memory []Slot)

// interpreterFor serves where no code can be generated. A processor with AVX-512 has AVX2 too.
func interpreterFor(kind backend.Kind) func(code []instruction, memory []Slot) {
	if kind == backend.Portable {
		return runPortable
	}
	return runAVX2
}
