// Package backend only declares Kind; internal/base/backend has everything else. The exported
// taylor.Method.New takes a Kind, which makes the type's import path part of the released API.
package backend

// Kind is an instruction set.
type Kind string
