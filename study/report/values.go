package report

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/study/internal/figure"
	"github.com/swingup/swingup/value"
)

func pickJ(a *value.Answer) float64 { return a.J }

func (b *builder) sliceNote() string {
	if len(b.States) == 2 {
		return ""
	}
	return " These are quick estimates, with the other states at the target."
}

func (b *builder) contourMap(title string, field figure.Field) *figure.Figure {
	f := b.plane(title)
	f.Map(field, b.scale)
	f.Contours(field, floats.Span(make([]float64, 16), b.scale.Min(), b.scale.Max())[1:], color.NRGBA{255, 255, 255, 170})
	return f
}

func (b *builder) drawValue(ctx context.Context) error {
	b.costs = b.answers(ctx, b.Target, pickJ)
	low, _ := b.costs.Range(0)
	_, high := b.costs.Range(0.001)
	b.scale = figure.Rising(min(low, 0), high)
	b.add(valueSection, "surface", "The least cost from each state."+b.sliceNote(), figure.Surface("Optimal cost J", b.label(0), b.label(1), b.costs, b.scale))
	b.addPlane(valueSection, "contours", "The same from above. Grey states have no answer.", b.contourMap("Optimal cost J", b.costs))
	return nil
}

// drawSlices moves each state outside the plane halfway to either end of its range.
func (b *builder) drawSlices(ctx context.Context) error {
	for i, state := range b.States {
		for side, edge := range []float64{state.Low, state.High} {
			if slices.Contains(b.axes[:], i) {
				continue
			}
			base := slices.Clone(b.Target)
			base[i] = (base[i] + edge) / 2
			title := fmt.Sprintf("J at %s = %.3g", input.Spell(state.Name), base[i])
			b.addPlane(valueSection, fmt.Sprintf("slice-%d-%d", i+1, side+1), "A slice of quick estimates.", b.contourMap(title, b.answers(ctx, base, pickJ)))
		}
	}
	return nil
}

func (b *builder) drawPolicy(ctx context.Context) error {
	for j, c := range b.Controls {
		field := b.answers(ctx, b.Target, func(a *value.Answer) float64 { return a.Control[j] })
		low, high := field.Range(0.01)
		rest := b.Ends[0].U[j]
		f, size := b.plane("Optimal control "+input.Spell(c.Name)), max(high-rest, rest-low)
		f.Map(field, figure.Diverging(rest-size, rest+size))
		b.addPlane(controlSection, fmt.Sprint("policy-", j+1), "The control that the gradient of J induces."+b.sliceNote(), f)
	}
	return nil
}

func (b *builder) drawResidual(ctx context.Context) error {
	field := b.field(ctx, b.Target, func() func([]float64) float64 {
		return func(x []float64) float64 {
			residual, _ := b.sweep.Residual(x)
			return math.Log10(math.Abs(residual) + 1e-16)
		}
	})
	low, _ := field.Range(0.02)
	_, high := field.Range(0.0005)
	f := b.plane("log10 of the HJB residual")
	f.Map(field, figure.Rising(math.Floor(low), math.Floor(high)+1))
	b.addPlane(methodSection, "residual", "By how much the interpolated J misses the HJB equation. It is least along the trajectories.", f)
	return nil
}

// profile evaluates along the first axis, through the target.
func (b *builder) profile(read func(x []float64) float64) (points plotter.XYs) {
	count := 801
	if len(b.States) != 2 {
		count = 161 // each takes a solve
	}
	for _, at := range floats.Span(make([]float64, count), b.low[0], b.high[0]) {
		points = append(points, plotter.XY{X: at, Y: read(b.state(b.Target, plotter.XY{X: at, Y: b.Target[b.axes[1]]}))})
	}
	return points
}

func (b *builder) costProfile() plotter.XYs {
	var a value.Answer
	return b.profile(func(x []float64) float64 {
		b.sweep.Best(x, &a)
		return a.J
	})
}

// drawProfile is all that one state needs.
func (b *builder) drawProfile(context.Context) error {
	f := figure.New("Optimal cost J", b.label(0), "J")
	f.Line(b.costProfile(), figure.Blue, 1.5, "")
	b.add(valueSection, "value", "The least cost from each state.", f)
	var a value.Answer
	for j, c := range b.Controls {
		f := figure.New("Optimal control", b.label(0), input.Spell(c.Name))
		f.Line(b.profile(func(x []float64) float64 {
			b.sweep.Best(x, &a)
			return a.Control[j]
		}), figure.Blue, 1.5, "")
		b.add(controlSection, fmt.Sprint("policy-", j+1), "The control that the gradient of J induces.", f)
	}
	return nil
}
