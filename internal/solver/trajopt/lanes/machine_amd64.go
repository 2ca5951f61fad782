package lanes

import "github.com/swingup/swingup/internal/base/backend"

//go:noescape
func runAVX512(code []instruction, memory []Slot)

//go:noescape
func runAVX2(code []instruction, memory []Slot)

func vectorInterpreter(kind backend.Kind) interpreter {
	return map[backend.Kind]interpreter{backend.AVX512: runAVX512, backend.AVX2: runAVX2}[kind]
}
