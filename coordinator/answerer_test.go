package coordinator

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/shared/store"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/value"
)

func TestWorkersGiveTheSameExactAnswers(t *testing.T) {
	const fixtures = "../value/testdata/format-1"
	r := newRig(t)
	r.options.Store = testkit.Must(store.Open(r.ctx, fixtures))
	a := testkit.Must(NewAnswerer(r.ctx, testkit.Must(sweep.Open(r.ctx, r.options.Store, "two-state")), r.options.Queue))
	defer a.Close(r.ctx)
	states := [][]float64{{math.NaN(), 0}, {1}, {0, 1e9}, {0, 0}, {0, 0}}
	for i := range 40 {
		states = append(states, []float64{math.Sin(float64(i)), math.Cos(float64(3 * i))})
	}
	answers := make([]value.Answer, len(states))
	err := a.Exact(r.ctx, states, answers)
	if !errors.Is(err, ErrNoWorker) {
		t.Fatalf("with no worker: %v", err)
	}
	for r.withWorker(); errors.Is(err, ErrNoWorker); {
		err = a.Exact(r.ctx, states, answers)
	}
	local := testkit.Must(value.Open(r.ctx, fixtures, "two-state"))
	for i, x := range states {
		var want value.Answer
		if local.Exact(x, &want); err != nil || fmt.Sprint(answers[i]) != fmt.Sprint(want) {
			t.Fatalf("at %v got %+v and %v, want %+v", x, answers[i], err, want)
		}
	}
	a.outcome = "of an earlier run"
	r.expectError("extended or replaced")(Summary{}, a.Exact(r.ctx, states, answers))
}
