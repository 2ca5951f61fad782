package sweeptest

import (
	"context"

	"github.com/swingup/swingup/internal/solution"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
)

// Solution returns a copy of the sweep's inner form, which a test may spoil.
func (s *Solved) Solution() *solution.Solution {
	ctx := context.Background()
	stored := Must(sweep.Open(ctx, Must(store.Open(ctx, s.Store)), s.Name))
	return Must(solution.Decode(Must(pmp.New(s.Problem())), Must(stored.Read(ctx, stored.Objects()[solution.ValueObject]))))
}
