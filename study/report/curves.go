package report

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/study/internal/figure"
	"github.com/swingup/swingup/study/internal/layer"
	"github.com/swingup/swingup/value"
)

// regionOf numbers an end by its turns from the target, or is negative for another rest point.
func (b *builder) regionOf(end []float64) int {
	d := make([]float64, len(end))
	index := slices.IndexFunc(b.Ends, func(rest problem.RestPoint) bool {
		b.Offset(d, end, rest.X)
		return floats.Norm(d, 1) < 0.2
	})
	turns := 0
	for i, state := range b.States {
		if state.Period > 0 {
			turns = 3*turns + int(math.Floor((end[i]-b.Target[i])/state.Period+0.25))
		}
	}
	const colours = 7
	if turns = (turns%colours + colours) % colours; index != 0 {
		return -1 - turns%2
	}
	return turns
}

func regionColour(region int) color.NRGBA {
	if region < 0 {
		grey := uint8(110 - 50*(region+1))
		return color.NRGBA{grey, grey, grey, 255}
	}
	return figure.Colours[region]
}

func (b *builder) drawRegions(ctx context.Context) error {
	points, err := b.sweep.Curve(ctx)
	if err != nil {
		return err
	}
	f := b.plane("Nonsmooth curves and regions of attraction")
	f.Paint(b.answers(ctx, b.Target, func(a *value.Answer) float64 { return float64(b.regionOf(a.End)) }), func(region float64) color.Color {
		if math.IsNaN(region) {
			return color.White
		}
		c := regionColour(int(region))
		return color.NRGBA{150 + c.R/5*2, 150 + c.G/5*2, 150 + c.B/5*2, 255}
	})
	var run plotter.XYs
	for i, p := range points {
		run = append(run, b.project(p.X))
		if i+1 < len(points) && points[i+1].Branch == p.Branch && points[i+1].Steep == p.Steep {
			continue
		}
		if p.Steep {
			f.Line(b.thin(run), color.NRGBA{200, 20, 20, 255}, 1.2, "")
		} else {
			f.Line(b.thin(run), figure.Black, 1, "")
		}
		run = nil
	}
	caption := "States of one colour end at the same copy of the target. Black curves are kinks, where two ways tie. Red ones are layers so steep that J seems to jump."
	if len(b.Ends) > 1 {
		caption += " From grey states it is cheapest to settle at another rest point."
	}
	if len(points) == 0 {
		caption = "No nonsmooth curve was found in the region."
	}
	b.addPlane(curveSection, "regions", caption, f)
	return nil
}

func (b *builder) drawTies(ctx context.Context) error {
	points, err := b.sweep.Curve(ctx)
	f := b.plane("Points of the nonsmooth surface")
	var dots plotter.XYs
	for _, p := range points {
		dots = append(dots, b.project(p.X))
	}
	f.Dots(dots, figure.Black, 1.5, "")
	b.addPlane(curveSection, "ties", fmt.Sprintf("%d states at which the two cheapest ways tie, projected on the plane.", len(points)), f)
	return err
}

func (b *builder) drawLayer(context.Context) error {
	points := layer.Find(b.Problem)
	if len(points) == 0 || b.Discount > 0 {
		return nil
	}
	e := points[0]
	profile := layer.Measure(b.sweep.Function, e)
	if math.IsNaN(profile.Slope) {
		return nil
	}
	f := figure.New("The layer at the E-point", "distance d from the E-point", "J")
	var measured plotter.XYs
	for i, d := range profile.Distances {
		measured = append(measured, plotter.XY{X: d, Y: profile.Costs[i]})
	}
	anchor := measured[max(0, slices.IndexFunc(measured, func(p plotter.XY) bool { return p.X < layer.Farthest }))]
	law := func(d float64) plotter.XY { return plotter.XY{X: d, Y: anchor.Y + e.Cost/e.Mu*math.Log(anchor.X/d)} }
	f.Line(plotter.XYs{law(measured[0].X), law(measured[len(measured)-1].X)}, figure.Red, 1, "slope c/mu")
	f.Dots(measured, figure.Blue, 2.5, "exact J")
	f.X.Scale, f.X.Tick.Marker = plot.LogScale{}, decades{}
	b.add(curveSection, "layer", fmt.Sprintf("At the E-point (%.4g, %.4g) the full control just holds the system. Towards it, J climbs by %.6g for each "+
		"factor e of distance; theory gives c/mu = %.6g. Where J levels off, another way has become cheaper. This is numerical evidence, not proof, that J is continuous.",
		e.X[0], e.X[1], profile.Slope, e.Cost/e.Mu), f)
	return nil
}

// decades labels the powers of ten.
type decades struct{}

func (decades) Ticks(low, high float64) (ticks []plot.Tick) {
	for power := math.Ceil(math.Log10(low) - 1e-9); power <= math.Log10(high)+1e-9; power++ {
		ticks = append(ticks, plot.Tick{Value: math.Pow(10, power), Label: fmt.Sprintf("1e%.0f", power)})
	}
	return ticks
}
