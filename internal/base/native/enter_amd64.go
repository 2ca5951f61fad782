//go:build linux || darwin

package native

import (
	"syscall"
	"unsafe"
)

// enter calls text once for each vector, of width bytes, in a slot.
//
//go:noescape
func enter(text *byte, slots, spills unsafe.Pointer, constants *float64, width int)

// mapExecutable copies code to memory that is never both writable and executable.
func mapExecutable(code []byte) ([]byte, error) {
	text, err := syscall.Mmap(-1, 0, len(code), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil {
		return nil, err
	}
	copy(text, code)
	if err := syscall.Mprotect(text, syscall.PROT_READ|syscall.PROT_EXEC); err != nil {
		unmap(text)
		return nil, err
	}
	return text, nil
}

func unmap(text []byte) { _ = syscall.Munmap(text) } // a failure only leaks the pages
