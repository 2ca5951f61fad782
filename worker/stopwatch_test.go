package worker

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestStopwatchLeavesOutOverlappingPauses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		watch := startStopwatch()
		for _, step := range []func(){func() { watch.pause() }, func() { watch.pause() }, watch.resume, watch.resume, func() {}} {
			time.Sleep(time.Second)
			step()
		}
		if got := watch.pause(); got != 2*time.Second {
			t.Errorf("got %v", got)
		}
	})
}
