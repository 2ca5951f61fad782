//go:build !amd64 || !(linux || darwin)

package native

import (
	"errors"
	"unsafe"
)

func mapExecutable([]byte) ([]byte, error) { return nil, errors.ErrUnsupported }

// There is no Code to call these with.

func enter(*byte, unsafe.Pointer, unsafe.Pointer, *float64, int) {}

func unmap([]byte) {}
