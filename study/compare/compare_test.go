package compare

import (
	"errors"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/testkit/sweeptest"
	"github.com/swingup/swingup/study/simulate"
	"github.com/swingup/swingup/value"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

func TestBaselinesComeCloseAndNoneWins(t *testing.T) {
	s := sweeptest.Shared(t, "pendulum", "umax=4")
	c := sweeptest.Must(Run(t.Context(), s.Sweep, Options{Starts: 8, Seed: 1, Skip: []string{"ppo", "lqr"}}))
	medians := map[string]float64{"optimal": 1.00001, "energy": 1.3, "collocation": 1.01, "mpc": 1.01, "mpc-100": 1.01}
	for _, row := range c.Controllers {
		if row.Reached != 8 || *row.Best < 1-1e-5 || *row.Median > medians[row.Controller] {
			t.Errorf("%s: %d reached, ratios %v", row.Controller, row.Reached, row.Ratios)
		}
	}
	if len(c.Controllers) != len(medians) || c.Skipped["neural"] == "" || len(sweeptest.Must(Stored(t.Context(), s.Sweep)).Controllers) != len(medians) {
		t.Errorf("got %+v", c)
	}
}

func TestOptimisersWorkFromAnySpec(t *testing.T) {
	s := sweeptest.Shared(t, "two-controls.yaml")
	c := sweeptest.Must(Run(t.Context(), s.Sweep, Options{Starts: 4, Seed: 1, Skip: []string{"ppo", "mpc-100"}}))
	for _, row := range c.Controllers {
		if row.Reached != 4 || *row.Worst > 1.02 {
			t.Errorf("%s: %d reached, ratios %v", row.Controller, row.Reached, row.Ratios)
		}
	}
	if c.Skipped["energy"] == "" {
		t.Error("the energy controller ran on what is no pendulum")
	}
}

func TestBeatingJIsALoudFailure(t *testing.T) {
	for cost, want := range map[float64]bool{50.1: false, 49.9999: false, 49.99: true} {
		var c Comparison
		_, c.Undercuts = judge{bound: 0.005, costUnit: 1}.summarise("mpc", []simulate.Result{{Settled: true, Cost: cost, J: 50}})
		if errors.Is(c.verdict(), ErrUndercut) != want {
			t.Errorf("a cost of %v against 50 gives %v", cost, c.verdict())
		}
	}
}

func TestAnUpperBoundMayBeBeatenAndARunNeedNotSettle(t *testing.T) {
	row, undercuts := judge{bound: 0.005, costUnit: 1}.summarise("mpc", []simulate.Result{
		{Settled: true, Complete: true, Cost: 40, J: 50, Status: value.UpperBound},
		{Complete: true, Cost: 60, J: 50, Status: value.OK},
		{Cost: 1, J: 50, Status: value.OK},
	})
	if len(undercuts) > 0 || row.UpperBounds != 1 || row.Reached != 1 || !slices.Equal(row.Ratios, []float64{0.8, 1.2}) {
		t.Errorf("got %+v, %v", row, undercuts)
	}
}

func TestALaterComparisonForgetsNoRunThatBeatJ(t *testing.T) {
	s := sweeptest.Shared(t, "one-state.yaml")
	beaten := &Comparison{Starts: 7, Controllers: []Row{{Controller: "mpc"}}, Undercuts: []Undercut{{Controller: "lqr", Start: []float64{1}}}}
	if err := errors.Join(beaten.addToStored(t.Context(), s.Sweep), beaten.addToStored(t.Context(), s.Sweep)); err != nil {
		t.Fatal(err)
	}
	sweeptest.Must(Run(t.Context(), s.Sweep, Options{Starts: 2, Controllers: []string{"lqr"}}))
	if c := sweeptest.Must(Stored(t.Context(), s.Sweep)); len(c.Undercuts) != 1 || c.Controllers[0].Starts != 7 || c.Controllers[1].Starts != 2 {
		t.Errorf("got %+v", c)
	}
}
