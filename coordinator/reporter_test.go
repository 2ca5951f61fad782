package coordinator

import (
	"testing"
	"time"

	"github.com/swingup/swingup/shared/sweep"
)

func TestRateAndTimeLeft(t *testing.T) {
	start := time.Unix(0, 0)
	history := pace{{at: start}}
	for second, c := range []struct {
		stage       string
		done, total int
		left        float64
	}{
		{"sampling", 10, 100, 0}, {"sampling", 20, 100, 8}, {"sampling", 50, 100, 3},
		{"sampling", 0, 50, 0}, {"sampling", 5, 50, 9}, {"merging", 7, 9, 0}, {"merging", 8, 0, 0},
	} {
		at := start.Add(time.Duration(second+1) * time.Second)
		got := history.add(moment{at, int64(4 * (second + 1)), sweep.Progress{Stage: c.stage, Done: c.done, Total: c.total}})
		if got.TasksPerSecond != 4 || got.SecondsLeft != c.left {
			t.Errorf("after %d s: %+v, want %v s left", second+1, got, c.left)
		}
	}
}
