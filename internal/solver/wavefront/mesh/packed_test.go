package mesh

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/pmptest"
)

// randomCell runs along the first state. Its terms fall by the factor decay with each power of t.
func randomCell(random *rand.Rand, width, decay float64) Cell {
	c := Cell{Seeds: [2]float64{random.Float64(), random.Float64()}, From: Section{[2]float64{5, 5.01}, [2]float64{0.01, 0.02}}, To: Section{Time: [2]float64{5.1, 5.12}}}
	for k, size := 0, 1.0; k < Terms; k, size = k+1, size*decay {
		draw := func(scale float64) Vec { return Vec{1 + random.Float64(), 1 + random.Float64()}.Times(scale * size) }
		for j, scale := range [...]float64{1, width / 10, width / 100, width / 1000} {
			c.X[k][j], c.P[k][j] = draw(scale), draw(10*scale)
		}
		c.J[k][0] = 10 * size * (1 + random.Float64())
		c.J[k][1] = c.J[k][0] + 10*width*size*random.Float64()
	}
	c.X[0][1], c.X[1][0] = Vec{0, width}, Vec{decay, 0}
	return c
}

func pack(s *pmp.System, cells ...Cell) Packed {
	return testkit.Must(Patches{make([]SeedCurve, 1), cells}.Pack(NewFrame(s)))
}

func TestRoundingIsWithinWhatItAddsToTheErrors(t *testing.T) {
	s, random := pmptest.System(t, pmptest.DoubleIntegrator), rand.New(rand.NewPCG(1, 2))
	f := NewFrame(s)
	for range 500 {
		width := math.Pow(10, -2-8*random.Float64())
		cell := randomCell(random, width, 0.01+0.1*random.Float64())
		packed := pack(s, cell)
		got, across, along := testkit.Must(packed.Unpack(nil))[0], random.Float64(), 2*random.Float64()-1
		before, _ := cell.Cut(along)
		after, _ := got.Cut(along)
		moved, changed := f.Length(after.X.At(across).Sub(before.X.At(across))), math.Abs(after.Cost(across)-before.Cost(across))
		if moved > errorSafety*got.PositionError+1e-14 || moved > sideOverhang*width/f.Axes[1].Unit || changed > errorSafety*got.Error+1e-13 {
			t.Fatalf("a cell %g wide moved by %g and changed by %g, and admits to %g and %g", width, moved, changed, got.PositionError, got.Error)
		}
		if tail := f.Length(cell.X[Terms-1][0])/64 + f.Length(cell.X[Terms-2][0])/640; got.PositionError > tail/50 {
			t.Fatalf("the error of position is %g, and the tail %g", got.PositionError, tail)
		}
		if got.Seeds != cell.Seeds || math.Abs(got.Time(across, along)-cell.Time(across, along)) > 1e-5 {
			t.Fatalf("shooting would start from %+v, %+v", got.From, got.To)
		}
	}
}

// A cell of a band has no high terms, and so no error to hide its rounding in.
func TestACellWithoutHighTermsKeepsItsDigits(t *testing.T) {
	s, cell := pmptest.System(t, pmptest.DoubleIntegrator), randomCell(rand.New(rand.NewPCG(1, 2)), 0.01, 0.1)
	for k := 4; k < Terms; k++ {
		cell.X[k], cell.P[k], cell.J[k] = [4]Vec{}, [4]Vec{}, [2]float64{}
	}
	packed := pack(s, cell, Cell{})
	cells := testkit.Must(packed.Unpack(nil))
	before, _ := cell.Cut(0.3)
	if after, _ := cells[0].Cut(0.3); math.Abs(after.Cost(0.6)/before.Cost(0.6)-1) > 1e-15 || cells[1].X != (Cell{}).X {
		t.Errorf("J went from %v to %v", before.Cost(0.6), after.Cost(0.6))
	}
}

func TestSelectingAndJoiningRoundNothingAgain(t *testing.T) {
	s, random := pmptest.System(t, pmptest.DoubleIntegrator), rand.New(rand.NewPCG(1, 2))
	part := pack(s, randomCell(random, 0.01, 0.1), randomCell(random, 0.01, 0.1), randomCell(random, 1e-6, 0.02))
	cells := testkit.Must(part.Unpack(nil))
	joined := Join(make([]SeedCurve, 3), func(SeedCurve) int64 { return 2 }, []Packed{part.Select([]int{2, 0}), part.Select(nil), part.Select([]int{1})})
	m := testkit.Must(Open(s, joined.Encode(Limits{3, 4})))
	for i, from := range []int{2, 0, 1} {
		if cells[from].SeedCurve = 2; *m.Cell(i) != cells[from] || m.Len() != 3 || m.Limits != (Limits{3, 4}) {
			t.Errorf("cell %d has changed", i)
		}
	}
}

func TestACellOutOfRangeIsNotPacked(t *testing.T) {
	f := NewFrame(pmptest.System(t, pmptest.DoubleIntegrator))
	for _, bad := range []float64{math.NaN(), math.Inf(-1), 1e300} {
		for field := range 4 {
			c := randomCell(rand.New(rand.NewPCG(1, 2)), 0.01, 0.1)
			*[]*float64{&c.X[3][2][1], &c.P[0][0][0], &c.J[7][1], &c.To.Slope[0]}[field] = bad
			if _, err := (Patches{Cells: []Cell{c}}).Pack(f); !errors.Is(err, errOutOfRange) {
				t.Errorf("%v in field %d: got %v", bad, field, err)
			}
		}
	}
}

func TestAMalformedMeshIsRefused(t *testing.T) {
	s, random := pmptest.System(t, pmptest.DoubleIntegrator), rand.New(rand.NewPCG(1, 2))
	cells := []Cell{randomCell(random, 0.01, 0.1), randomCell(random, 0.01, 0.1)}
	for name, spoil := range map[string]func(p *Packed){
		"no seed curve":         func(p *Packed) { *p = Packed{} },
		"unknown equilibrium":   func(p *Packed) { p.SeedCurves[0].Equilibrium = 1 },
		"unknown seed curve":    func(p *Packed) { p.heads[1].seedCurve = 1 },
		"negative seed curve":   func(p *Packed) { p.heads[1].seedCurve = -1 },
		"ends out of order":     func(p *Packed) { p.heads[0].end = p.heads[1].end + 1 },
		"code missing":          func(p *Packed) { p.coded = p.coded[:len(p.coded)-1] },
		"code of another cell":  func(p *Packed) { p.heads[0].end-- },
		"code without integers": func(p *Packed) { clear(p.coded) },
		"step out of range": func(p *Packed) {
			w := record.NewBitWriter(0)
			w.Put(maxExponent+1, exponentBits)
			copy(p.coded, w.Bytes())
		},
		"cells all over the plane": func(p *Packed) {
			cell := cells[0]
			cell.PositionError = math.Inf(1)
			*p = pack(s, slices.Repeat([]Cell{cell}, maxEntries/NewFrame(s).Size()+1)...)
		},
	} {
		p := pack(s, cells...)
		spoil(&p)
		if _, err := Open(s, p.Encode(Limits{})); !errors.Is(err, record.ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestTooManyCellsAreRefusedBeforeRoomIsMade(t *testing.T) {
	p := Packed{make([]SeedCurve, 1), make([]head, maxPackedCells+1), make([]byte, maxPackedCells+1)}
	for i := range p.heads {
		p.heads[i].end = int32(i + 1)
	}
	if _, _, err := Decode(pmptest.System(t, pmptest.DoubleIntegrator), p.Encode(Limits{})); !errors.Is(err, record.ErrMalformed) {
		t.Errorf("got %v", err)
	}
}

func TestAMalformedMeshOfFormat1IsRefused(t *testing.T) {
	s := pmptest.System(t, pmptest.DoubleIntegrator)
	for name, p := range map[string]Patches{
		"no seed curve":       {},
		"unknown equilibrium": {SeedCurves: []SeedCurve{{Equilibrium: -1}}},
		"unknown seed curve":  {make([]SeedCurve, 1), []Cell{{SeedCurve: 1}}},
	} {
		message := format1CellLayout.Append(SeedCurveLayout.Append(limitsLayout.Append(nil, Limits{}), p.SeedCurves...), p.Cells...)
		if _, err := Open(s, message); !errors.Is(err, record.ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
