package sweeptest

import (
	"context"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
)

// Read returns a fresh copy of an object of the sweep, which a test may spoil. It is a method.Loader.
func (s *Solved) Read(ctx context.Context, key string) ([]byte, error) {
	return s.stored(ctx).Read(ctx, key)
}

// Object is Read for one of the finished sweep's named objects.
func (s *Solved) Object(name string) []byte {
	ctx := context.Background()
	return Must(s.Read(ctx, s.stored(ctx).Objects()[name]))
}

// System returns the flows of the sweep's problem.
func (s *Solved) System() *pmp.System { return Must(pmp.New(s.Problem())) }

func (s *Solved) stored(ctx context.Context) *sweep.Sweep {
	return Must(sweep.Open(ctx, Must(store.Open(ctx, s.Store)), s.Name))
}
