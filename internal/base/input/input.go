// Package input marks errors as the user's, and decodes text as people save it.
package input

import (
	"errors"
	"fmt"
)

type badError struct{ error }

func (e badError) Unwrap() error { return e.error }

// Errorf is fmt.Errorf for an error that the user can put right. The command line exits with 2 on it.
func Errorf(format string, args ...any) error { return badError{fmt.Errorf(format, args...)} }

// IsBad reports whether err wraps an error of Errorf.
func IsBad(err error) bool { return errors.As(err, new(badError)) }
