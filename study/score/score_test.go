package score

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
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
		"episode,time,x,v\n1,0,0,0\n":                `no column "u"`,
	} {
		if _, err := Read(t.Context(), s.Sweep, strings.NewReader(text), "in.csv"); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
