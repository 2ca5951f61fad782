//go:build !amd64

package lanes

import "github.com/swingup/swingup/internal/base/backend"

func vectorInterpreter(backend.Kind) interpreter { return nil }
