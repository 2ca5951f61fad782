package wavefront

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/solver/wavefront/front"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
	"github.com/swingup/swingup/internal/testkit/pmptest"
)

func TestSparesAreDealtOnceEach(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var curves []mesh.SeedCurve
	var runs []front.SeedRun
	total := 0
	for i := range 700 {
		count := 1 + random.IntN(3) + 9000*(i/699)
		curves = append(curves, mesh.SeedCurve{Time: float64(i)})
		runs, total = append(runs, front.SeedRun{SeedCurve: int64(i), Stride: 1, Count: int64(count)}), total+count
	}
	var s sampled
	s.addSpares(curves, runs)
	seen := map[[2]float64]bool{}
	for _, batch := range s.spares {
		before := len(seen)
		for _, run := range batch.Runs {
			for k := range run.Count {
				seen[[2]float64{batch.SeedCurves[run.SeedCurve].Time, run.First + float64(k)}] = true
			}
		}
		if len(seen)-before > auditBatch || len(batch.SeedCurves) > auditCurves {
			t.Errorf("a batch has %d trajectories from %d curves", len(seen)-before, len(batch.SeedCurves))
		}
	}
	if len(seen) != total || s.audited != total {
		t.Errorf("%d distinct and %d counted, want %d", len(seen), s.audited, total)
	}
}

func TestOnlyWhatLiesBelowEveryGapIsComplete(t *testing.T) {
	for extra, want := range map[string]float64{"": 3, "discount: 0.1": math.Inf(-1)} {
		s := pmptest.System(t, pmptest.DoubleIntegrator+extra)
		p := newRounds(s, nil, front.NewLedger(front.Ellipses(s, defaultEpsilon)), front.DefaultResolution, math.MaxInt)
		p.pending = []front.Gap{{Cost: 5}, {Cost: 3}, {Cost: 1, Reach: 2 * firstReach}}
		if limits := p.limits(); limits.Cost != want || limits.Reach != 1 {
			t.Errorf("%q: got %+v", extra, limits)
		}
	}
}

func TestAHoleLimitsTheAnswersAndAFruitlessBoxCloses(t *testing.T) {
	s := pmptest.System(t, pmptest.DoubleIntegrator)
	p := newRounds(s, nil, front.NewLedger(front.Ellipses(s, defaultEpsilon)), front.DefaultResolution, math.MaxInt)
	p.pending, p.holes = []front.Gap{{Reach: 5, Parts: 1}, {Reach: 4.5, Parts: 1}}, []front.Gap{{Cost: 7}}
	p.MaxReach, p.idleWork = 6, 2*uncoveredPatience
	if err := p.run(t.Context()); err != nil || !errors.Is(p.stopped, errHole) || p.limits().Cost != 7 || math.Abs(p.limits().Reach-3) > 1e-9 {
		t.Errorf("%v, %v, %+v", err, p.stopped, p.limits())
	}
	if p.cells = maxCells + 1; p.run(t.Context()) != nil || !errors.Is(p.stopped, errTooLarge) {
		t.Errorf("stopped: %v", p.stopped)
	}
}

func TestASmallRoundIsSharedAndALargeOneHasFullTasks(t *testing.T) {
	for count, want := range map[int]int{3: 1, 12: 2, 48: tasksPerRound, 960: 80} {
		gaps := make([]front.Gap, count)
		for i := range gaps {
			gaps[i] = front.Gap{Parts: 4, Cost: float64(i)}
		}
		if shares := deal(gaps); len(shares) != want || !slices.Equal(slices.Concat(shares...), gaps) {
			t.Errorf("%d gaps went to %d tasks", count, len(shares))
		}
	}
}
