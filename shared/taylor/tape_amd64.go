package taylor

import "github.com/swingup/swingup/internal/base/backend"

// The code must not be empty.
//
//go:noescape
func runAVX2(code tape, memory []slot)

// interpreterFor serves where no code can be generated. A processor with AVX-512 has AVX2 too.
func interpreterFor(kind backend.Kind) func(code tape, memory []slot) {
	if kind == backend.Portable {
		return runPortable
	}
	return runAVX2
}
