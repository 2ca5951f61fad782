package front

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/pmptest"
)

// grow runs rounds until every strip has left the region.
func grow(t *testing.T, s *pmp.System) (cells []mesh.Cell, known *Known) {
	ellipses := Ellipses(s, 2e-4)
	known = NewKnown(s, ellipses)
	for gaps := Around(s, ellipses[0]); len(gaps) > 0; {
		request := Request{Rules: Rules{Resolution: DefaultResolution, Ceiling: math.Inf(1), MaxReach: 3}, Gaps: gaps}
		summary, data, err := Run(t.Context(), s, testkit.Must(DecodeRequest(request.Encode())), known.Bounds())
		if err != nil {
			t.Fatal(err)
		}
		report := testkit.Must(DecodeReport(summary))
		packed, _, err := mesh.Decode(s, data)
		if err != nil || report.Losses != (Losses{}) {
			t.Fatal(err, report.Losses)
		}
		known.Add(report.Sightings)
		cells, gaps = append(cells, testkit.Must(packed.Unpack(nil))...), nil
		for _, gap := range report.Gaps {
			if gap.Reach <= request.MaxReach {
				gaps = append(gaps, gap)
			}
		}
	}
	return cells, known
}

func TestCellsAndBoundsOfALinearProblem(t *testing.T) {
	s, random := pmptest.System(t, pmptest.DoubleIntegrator), rand.New(rand.NewPCG(1, 2))
	cells, known := grow(t, s)
	for i := range cells {
		cut, _ := cells[i].Cut(2*random.Float64() - 1)
		across := random.Float64()
		if x := cut.X.At(across); math.Abs(cut.Cost(across)-pmptest.DoubleIntegratorJ(x[0], x[1])) > 1e-7*(1+cut.J[0])+2*cells[i].Error {
			t.Fatalf("J%v is %v, with the estimated error %v", x, cut.Cost(across), cells[i].Error)
		}
	}
	// A bound below J would end optimal trajectories, and one far above it would end none.
	bounds := known.Bounds()
	for range 2000 {
		x := mesh.Vec{2*random.Float64() - 1, 2*random.Float64() - 1}
		if room := float64(bounds[known.frame.Square(x)]) - pmptest.DoubleIntegratorJ(x[0], x[1]); !(room > 0 && room < 0.2) {
			t.Fatalf("the bound at %v is %v above J", x, room)
		}
	}
	if want := peakRoom * pmptest.DoubleIntegratorJ(1, 1); math.Abs(known.Ceiling()-want) > 1e-5 {
		t.Errorf("the ceiling is %v, want %v", known.Ceiling(), want)
	}
}

func TestBoundsAreStoredExactly(t *testing.T) {
	_, known := grow(t, pmptest.System(t, pmptest.DoubleIntegrator))
	bounds := known.Bounds()
	bounds[7] = -1e-3
	message := bounds.Encode()
	if got, err := DecodeBounds(known.frame, message); err != nil || !slices.Equal(got, bounds) {
		t.Errorf("the bounds have changed: %v", err)
	}
	for name, bad := range map[string][]byte{"empty": nil, "cut short": message[:len(message)-8], "too few": bounds[:1000].Encode(), "too many": append(bounds, bounds...).Encode()} {
		if _, err := DecodeBounds(known.frame, bad); !errors.Is(err, record.ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestReseedingStaysOnTheBranch(t *testing.T) {
	s := pmptest.System(t, pmptest.DoubleIntegrator)
	frame := mesh.NewFrame(s)
	gap := Gap{SeedCurve: Ellipses(s, 2e-4)[0], Seeds: [2]float64{1, 1 + 5e-8}, Step: 0.1}
	if gap.reseed(s, frame) == nil {
		t.Error("a gap at its seed curve was reseeded")
	}
	gap.From.Time = [2]float64{10, 10}
	gap.Seeds[1] = 1 + 5e-7
	if err := gap.reseed(s, frame); err != nil || gap.blurred(s, frame) {
		t.Fatalf("%v, %+v", err, gap)
	}
	var z mesh.Point
	if gap.SeedCurve.Start(s, 0.3, &z); math.Abs(z.J()/pmptest.DoubleIntegratorJ(z[0], z[1])-1) > 1e-12 {
		t.Errorf("the new seed is %v", z)
	}
}

func TestSparesLieBetweenNeighbours(t *testing.T) {
	runs := []SeedRun{{First: 0, Until: 1}, {First: 1, Until: 2}, {First: 3, Until: 3}, {SeedCurve: 1, First: 7}}
	want := []SeedRun{{First: 0.25, Stride: 0.25, Count: 3, Until: 1}, {First: 1.4, Stride: 0.4, Count: 4, Until: 2}}
	if got := Between(runs, 7); len(got) != 2 || got[0] != want[0] || got[1] != want[1] {
		t.Errorf("got %+v", got)
	}
}
