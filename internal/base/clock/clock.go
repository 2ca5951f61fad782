// Package clock waits and repeats under a context.
package clock

import (
	"context"
	"time"
)

// Sleep waits for d. If ctx ends first it returns the cause.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Every calls f once a period in the background, until ctx ends or stop is called.
// Stop returns when the last call has.
func Every(ctx context.Context, period time.Duration, f func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for Sleep(ctx, period) == nil {
			f(ctx)
		}
	}()
	return func() {
		cancel()
		<-stopped
	}
}
