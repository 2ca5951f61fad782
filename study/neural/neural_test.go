package neural_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"testing"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
	"github.com/swingup/swingup/study"
	"github.com/swingup/swingup/study/neural"
	"github.com/swingup/swingup/study/simulate"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

func small(mode neural.Mode, steps int) neural.Settings {
	s := neural.Defaults(2, mode)
	s.Width, s.Steps, s.Samples, s.Rate = 32, steps, 1000, 0.01
	return s
}

// The target is off the origin, so no symmetry helps. scripts/bench-neural.sh has the full sizes.
func TestEveryModeLearnsToSwingUp(t *testing.T) {
	s := sweeptest.Shared(t, "offset-target.yaml")
	for _, mode := range []neural.Mode{neural.Supervised, neural.Weak, neural.Gradient} {
		network := sweeptest.Must(neural.Train(t.Context(), s.Sweep, small(mode, 2000)))
		if latest := sweeptest.Must(neural.Latest(t.Context(), s.Sweep)); latest.Settings != network.Settings {
			t.Errorf("the latest network is %+v", latest.Settings)
		}
		controller, total, least := sweeptest.Must(simulate.Named(t.Context(), s.Sweep, "neural", 1)), 0.0, 0.0
		for _, r := range sweeptest.Must(simulate.Run(t.Context(), s.Sweep, controller, sweeptest.Must(s.Random(30, 1)), simulate.Options{Horizon: 40})) {
			if total, least = total+r.Cost, least+r.J; !r.Reached {
				t.Fatalf("%s: from %v it ends at %v", mode, r.Start, r.Final)
			}
		}
		if total > 1.2*least {
			t.Errorf("%s costs %v of J", mode, total/least)
		}
	}
}

func TestAResumedTrainingGivesTheSameNetwork(t *testing.T) {
	export := func(s *study.Sweep, seed uint64) []byte {
		settings := small(neural.Supervised, 60)
		settings.Seed = seed
		var model bytes.Buffer
		if err := sweeptest.Must(neural.Train(t.Context(), s, settings)).WriteONNX(&model); err != nil {
			t.Fatal(err)
		}
		return model.Bytes()
	}
	whole, broken := sweeptest.Shared(t, "oscillator.yaml").Sweep, *sweeptest.Shared(t, "oscillator.yaml", "name=other").Sweep
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first := math.MaxInt
	broken.Progress = func(stage string, done, _ int) {
		if stage == "training" && done == 25 {
			cancel()
		}
	}
	if _, err := neural.Train(ctx, &broken, small(neural.Supervised, 60)); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	if _, err := neural.Latest(t.Context(), &broken); !input.IsBad(err) {
		t.Errorf("half a training counts as a network: %v", err)
	}
	broken.Progress = func(stage string, done, _ int) {
		if stage == "training" {
			first = min(first, done)
		}
	}
	if want := export(whole, 1); !bytes.Equal(export(&broken, 1), want) || first != 25 || bytes.Equal(export(whole, 2), want) {
		t.Errorf("resumed at step %d to another network, or the seed does not count", first)
	}
}
