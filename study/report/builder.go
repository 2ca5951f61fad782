package report

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/base/parallel"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/spec"
	"github.com/swingup/swingup/study"
	"github.com/swingup/swingup/study/internal/figure"
	"github.com/swingup/swingup/value"
)

// builder draws one sweep in the plane of two of its states. The others stay at the target.
type builder struct {
	sheet
	*problem.Problem
	sweep     *study.Sweep
	axes      [2]int
	low, high [2]float64
	side      int // of a field

	costs figure.Field
	scale figure.Scale
}

func newBuilder(s *study.Sweep) *builder {
	p := s.Problem()
	b := &builder{sheet: sheet{Name: s.Name, Spec: string(p.Spec.Canonical())}, Problem: p, sweep: s, side: 391}
	n := len(p.States)
	if n > 2 {
		b.side = 131
		b.axes[0] = min(max(0, slices.IndexFunc(p.States, func(state spec.State) bool { return state.Period > 0 })), n-2)
	}
	b.axes[1] = min(b.axes[0]+1, n-1)
	for k, axis := range b.axes {
		b.low[k], b.high[k] = p.States[axis].Low, p.States[axis].High
	}
	return b
}

func (b *builder) steps() []func(context.Context) error {
	type steps = []func(context.Context) error
	var own steps
	switch len(b.States) {
	case 1:
		return steps{b.readFacts, b.drawProfile, b.drawComparison, b.drawBound}
	case 2:
		own = steps{b.drawValue, b.drawRegions, b.drawLayer, b.drawPolicy, b.drawResidual}
	default:
		own = steps{b.drawValue, b.drawSlices, b.drawTies, b.drawPolicy}
	}
	return append(own, b.readFacts, b.drawClosedLoop, b.drawRaw, b.drawComparison, b.drawBound, b.drawNetworks, b.preparePlayer)
}

func (b *builder) readFacts(ctx context.Context) (err error) {
	b.Certificate, err = b.sweep.Certificate(ctx)
	return err
}

// label spells Greek out, which the fonts of PDF files need.
func (b *builder) label(axis int) string { return input.Spell(b.States[b.axes[axis]].Name) }

func (b *builder) plane(title string) *figure.Figure {
	return figure.New(title, b.label(0), b.label(1))
}

func (b *builder) add(section, key, caption string, f *figure.Figure) {
	b.panels = append(b.panels, panel{section: section, key: key, Caption: caption, figure: f})
}

// addPlane is add for a figure of the whole region.
func (b *builder) addPlane(section, key, caption string, f *figure.Figure) {
	b.add(section, key, caption, f.Frame(b.low, b.high))
}

// state is base with the plane's two states replaced.
func (b *builder) state(base []float64, at plotter.XY) []float64 {
	x := slices.Clone(base)
	x[b.axes[1]], x[b.axes[0]] = at.Y, at.X
	return x
}

func (b *builder) project(x []float64) plotter.XY {
	return plotter.XY{X: x[b.axes[0]], Y: x[b.axes[1]]}
}

// field evaluates over the plane through base. Each row gets a function of its own from reader.
func (b *builder) field(ctx context.Context, base []float64, reader func() func(x []float64) float64) figure.Field {
	f := figure.Field{Low: b.low, High: b.high, Side: b.side, Values: make([]float64, b.side*b.side)}
	_ = parallel.For(ctx, b.side, func(j int) { // New reports that ctx has ended
		read := reader()
		for i := range b.side {
			f.Values[j*b.side+i] = read(b.state(base, f.At(i, j)))
		}
	})
	return f
}

// answers is field for a number of the sweep's quick answer.
func (b *builder) answers(ctx context.Context, base []float64, pick func(*value.Answer) float64) figure.Field {
	return b.field(ctx, base, func() func([]float64) float64 {
		var a value.Answer
		return func(x []float64) float64 {
			if b.sweep.At(x, &a); !a.Status.Answered() {
				return math.NaN()
			}
			return pick(&a)
		}
	})
}

// starts is a grid over the plane, the first axis fastest.
func (b *builder) starts(side int) (states [][]float64) {
	grid := figure.Field{Low: b.low, High: b.high, Side: side}
	for k := range side * side {
		states = append(states, b.state(b.Target, grid.At(k%side, k/side)))
	}
	return states
}

// thin drops points that are too near the last to be seen.
func (b *builder) thin(points plotter.XYs) (kept plotter.XYs) {
	for i, p := range points {
		if last := len(kept) - 1; last < 0 || i == len(points)-1 ||
			!(math.Hypot((p.X-kept[last].X)/(b.high[0]-b.low[0]), (p.Y-kept[last].Y)/(b.high[1]-b.low[1])) < 0.004) {
			kept = append(kept, p)
		}
	}
	return kept
}
