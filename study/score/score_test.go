package score

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
	"github.com/swingup/swingup/study/export"
	"github.com/swingup/swingup/study/simulate"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

// From rest at 1, a force of -1 gives x = 1 - t^2/2 and v = -t. Over one second that costs 43/60 + 1/3 + 1.
func TestRegretHasItsClosedForm(t *testing.T) {
	s := sweeptest.Shared(t, "double-integrator.yaml")
	text := "episode,t,x,v,u\n"
	for k := range 11 {
		time := float64(k) / 10
		text += fmt.Sprintf("true,%g,%g,%g,-1\nfalse,%g,%g,%g,1\n", 5+time, 1-time*time/2, -time, time, 1-time*time/2, -time)
	}
	episodes := sweeptest.Must(Read(t.Context(), s.Sweep, strings.NewReader(text), "in.csv"))
	tail := math.Sqrt(3)*1.25 - 1
	if e := episodes[0]; math.Abs(e.Regret-(43./60+4./3+tail-math.Sqrt(3))) > 1e-5 || strings.Contains(e.Warning, "dynamics") || e.Rows != 11 {
		t.Errorf("got %+v", e)
	}
	if e := episodes[1]; !strings.Contains(e.Warning, "do not obey the dynamics") {
		t.Errorf("got %+v", e)
	}
	for text, want := range map[string]string{
		"episode,time,x,v,u\n1,0,0,0,0\n1,0,0,0,0\n": "in.csv:3: the time 0",
		"episode,time,x,v,u\n1,0,nan,0,0\n":          "not finite",
		"episode,time,x,v,u\n1,0,0,0,\n1,1,0,0,0\n":  "in.csv:2: column u: the value is missing",
		"episode,time,x,v,u\n1,NA,0,0,0\n":           "the time is missing",
		"episode,time,x,v\n1,0,0,0\n":                `no column "u"`,
	} {
		if _, err := Read(t.Context(), s.Sweep, strings.NewReader(text), "in.csv"); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func score(t *testing.T, s *sweeptest.Solved, text string) Episode {
	return sweeptest.Must(Read(t.Context(), s.Sweep, strings.NewReader(text), "in.csv"))[0]
}

func TestTheLastRowNeedsNoControl(t *testing.T) {
	s := sweeptest.Shared(t, "double-integrator.yaml")
	const rows = "My runs,,,,\nepisode,time,x,v,u\n1,0,1,0,[-1.]\n1,1,0.5,-1,"
	if got, want := score(t, s, rows), score(t, s, rows+"7"); got != want || math.Abs(got.Spent-43./60-4./3) > 1e-9 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestTheCauseOfASlipIsNamed(t *testing.T) {
	s := sweeptest.Shared(t, "double-integrator.yaml")
	const dt = 0.2
	exact := func(x, v, u float64) (float64, float64) { return x + v*dt + u*dt*dt/2, v + u*dt }
	for want, c := range map[string]struct {
		step        func(x, v, u float64) (float64, float64)
		clock, late float64
	}{
		"takes Euler steps of 0.2":    {step: func(x, v, u float64) (float64, float64) { return x + v*dt, v + u*dt }, clock: dt},
		"semi-implicit Euler":         {step: func(x, v, u float64) (float64, float64) { return x + (v+u*dt)*dt, v + u*dt }, clock: dt},
		"other parameters":            {step: func(x, v, u float64) (float64, float64) { return exact(x, v, 3*u) }, clock: dt},
		"counts steps":                {step: exact, clock: 20},
		"control stands one row late": {step: exact, clock: dt, late: 1},
		"v is clipped at 0.25": {clock: dt, step: func(x, v, u float64) (float64, float64) {
			x, v = exact(x, v, u)
			return x, max(v, -0.25)
		}},
	} {
		control := func(k float64) float64 { return -1.5 * math.Cos(0.4*k) }
		text, x, v := "episode,time,x,v,u\n", 1.0, 0.0
		for k := 0.0; k < 6; k++ {
			text += fmt.Sprintf("1,%g,%g,%g,%g\n", k*c.clock, x, v, control(k-c.late))
			x, v = c.step(x, v, control(k))
		}
		warning := score(t, s, text).Warning
		for _, part := range []string{want, "their regret means nothing", "swingup.Env"} {
			if !strings.Contains(warning, part) || strings.Contains(warning, "e+0") {
				t.Errorf("%q lacks %q", warning, part)
			}
		}
	}
}

func TestOurOwnTrajectoriesObeyTheDynamics(t *testing.T) {
	s := sweeptest.Shared(t, "double-integrator-limited.yaml")
	optimal := sweeptest.Must(simulate.Named(t.Context(), s.Sweep, "optimal", 1))
	runs := sweeptest.Must(simulate.Run(t.Context(), s.Sweep, optimal, sweeptest.Must(s.Random(8, 1)), simulate.Options{Record: true}))
	for name, table := range map[string]export.Table{"paths": export.Paths(s.Sweep, runs), "trajectories": export.Trajectories(s.Sweep, 4)} {
		var file bytes.Buffer
		if err := table.Write(t.Context(), &file, export.NPZ); err != nil {
			t.Fatal(err)
		}
		// Every trajectory of this convex problem is optimal.
		for _, e := range sweeptest.Must(Read(t.Context(), s.Sweep, &file, name)) {
			if strings.Contains(e.Warning, "dynamics") || math.Abs(e.Regret) > 1e-4*e.J || name == "paths" && e.Warning != "" {
				t.Errorf("%s: got %+v", name, e)
			}
		}
	}
}

// Each row is a little nearer to the target than the dynamics allow.
func TestANegativeRegretIsNeverSilent(t *testing.T) {
	s := sweeptest.Shared(t, "double-integrator.yaml")
	const dt = 0.01
	text, x, v := "episode,time,x,v,u\n", 1.0, 0.0
	for k := range 1000 {
		u := -x - math.Sqrt(3)*v
		text += fmt.Sprintf("1,%g,%g,%g,%g\n", float64(k)*dt, x, v, u)
		x, v = (x+v*dt+u*dt*dt/2)*(1-0.002*dt), v+u*dt
	}
	if e := score(t, s, text); e.Regret >= 0 || !strings.Contains(e.Warning, "it costs less than J") {
		t.Errorf("got %+v", e)
	}
}

// Under u = 40 from 0, x = 40 t leaves the sweep, and the cost is the integral of exp(-1.5 t) 1600 (t^2 + 1).
func TestADiscountedEpisodeMayRunOutOfTheSweep(t *testing.T) {
	s := sweeptest.Shared(t, "one-state.yaml", "dynamics.x=u", "discount=1.5")
	if e := score(t, s, "episode,time,x,u\n1,0,0,40\n1,20,800,\n"); !(math.Abs(e.Regret-1600*(2/3.375+1/1.5)) < 1e-3) || e.Warning != "" {
		t.Errorf("got %+v", e)
	}
	if e := score(t, s, "episode,time,x,u\n1,0,1e9,1e9\n1,1,2.000001e9,\n"); strings.Contains(e.Warning, "dynamics") {
		t.Errorf("a rounded state far out gives %+v", e)
	}
	if e := score(t, s, "episode,time,x,u\n1,0,0,40\n1,2,80,\n"); !strings.Contains(e.Warning, "the last state") {
		t.Errorf("got %+v", e)
	}
}
