// Package parallel spreads a loop over the processor's cores.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// For calls body with 0 to count-1, in any order, and stops early if ctx ends. If body
// panics then so does For, so that its caller can recover.
func For(ctx context.Context, count int, body func(i int)) error {
	var next atomic.Int64
	var threads sync.WaitGroup
	var panicked atomic.Pointer[string]
	for range min(count, runtime.GOMAXPROCS(0)) {
		threads.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					panicked.Store(new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
					next.Store(int64(count))
				}
			}()
			for i := int(next.Add(1)) - 1; i < count && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				body(i)
			}
		})
	}
	threads.Wait()
	if cause := panicked.Load(); cause != nil {
		panic(*cause)
	}
	return ctx.Err()
}
