// Package parallel spreads a loop over the processor's cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls body with 0 to count-1, in any order, and stops early if ctx ends.
func For(ctx context.Context, count int, body func(i int)) error {
	var next atomic.Int64
	var threads sync.WaitGroup
	for range min(count, runtime.GOMAXPROCS(0)) {
		threads.Go(func() {
			for i := int(next.Add(1)) - 1; i < count && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				body(i)
			}
		})
	}
	threads.Wait()
	return ctx.Err()
}
