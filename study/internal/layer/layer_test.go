package layer

import (
	"math"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/testkit/sweeptest"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

func TestJGrowsAsTheLogarithmAtTheEPoint(t *testing.T) {
	s := sweeptest.Shared(t, "pendulum-saturated")
	angle := -math.Asin(2 / 9.8)
	want := (2 - 2*math.Cos(angle) + 4) / (math.Sqrt(0.05*0.05+9.8*math.Cos(angle)) - 0.05)
	points := Find(s.Problem())
	if len(points) != 2 || math.Abs(points[0].X[0]-angle) > 1e-14 || math.Abs(points[0].Cost/points[0].Mu/want-1) > 1e-6 {
		t.Fatalf("got %+v, want the angle %v and c/mu %v", points, angle, want)
	}
	profile := Measure(s.Function, points[0])
	decades := 0
	for i, d := range profile.Distances {
		if k := slices.IndexFunc(profile.Distances, func(e float64) bool { return math.Abs(e*10/d-1) < 1e-9 }); k >= 0 && i%4 == 0 && d < 1.1*Farthest && d > 9*Nearest {
			if slope := (profile.Costs[k] - profile.Costs[i]) / math.Ln10; math.Abs(slope/want-1) > 1e-3 {
				t.Errorf("below %g the slope is %v, want %v", d, slope, want)
			}
			decades++
		}
	}
	// Nearer still, swinging back is cheaper.
	if last := profile.Costs[len(profile.Costs)-1]; decades < 5 || math.Abs(profile.Slope/want-1) > 1e-4 || math.Abs(last-27.23665) > 1e-4 {
		t.Errorf("%d decades, slope %v, and at last J is %v", decades, profile.Slope, last)
	}
}
