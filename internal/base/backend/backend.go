// Package backend chooses the vector instructions that the kernels use.
package backend

import (
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"

	released "github.com/swingup/swingup/internal/backend"
	"github.com/swingup/swingup/internal/base/input"
)

// Variable is the environment variable that forces a Kind.
const Variable = "SWINGUP_BACKEND"

// Kind is an instruction set.
type Kind = released.Kind

// The instruction sets.
const (
	AVX512   Kind = "avx512"
	AVX2     Kind = "avx2"
	NEON     Kind = "neon"
	Portable Kind = "portable"
)

// Available lists what this processor runs, the fastest first.
func Available() (kinds []Kind) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		kinds = append(kinds, AVX512)
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		kinds = append(kinds, AVX2)
	}
	if runtime.GOARCH == "arm64" {
		kinds = append(kinds, NEON)
	}
	return append(kinds, Portable)
}

// Choose returns the Kind that the environment names, or else the fastest.
func Choose() (Kind, error) {
	kinds, wanted := Available(), Kind(strings.ToLower(strings.TrimSpace(os.Getenv(Variable))))
	if wanted == "" {
		return kinds[0], nil
	}
	if !slices.Contains(kinds, wanted) {
		return "", input.Errorf("%s is %q, but this processor runs only %v", Variable, wanted, kinds)
	}
	return wanted, nil
}
