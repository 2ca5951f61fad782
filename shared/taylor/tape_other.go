//go:build !amd64

package taylor

import "github.com/swingup/swingup/internal/base/backend"

func vectorInterpreter(backend.Kind) interpreter { return nil }
