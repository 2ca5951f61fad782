package taylor

import "github.com/swingup/swingup/internal/base/backend"

//go:noescape
func runAVX512(code tape, memory []slot)

//go:noescape
func runAVX2(code tape, memory []slot)

func vectorInterpreter(kind backend.Kind) interpreter {
	switch kind {
	case backend.AVX512:
		return runAVX512
	case backend.AVX2:
		return runAVX2
	default:
		return nil
	}
}
