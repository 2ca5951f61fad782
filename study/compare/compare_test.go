package compare

import (
	"errors"
	"testing"

	"github.com/swingup/swingup/internal/testkit/sweeptest"
	"github.com/swingup/swingup/study/simulate"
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
