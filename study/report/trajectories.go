package report

import (
	"context"
	"fmt"

	"gonum.org/v1/plot/plotter"

	"github.com/swingup/swingup/study/internal/figure"
	"github.com/swingup/swingup/study/internal/layer"
	"github.com/swingup/swingup/study/simulate"
	"github.com/swingup/swingup/value"
)

// closedLoop draws runs from a grid, coloured by where they end, and counts those that reach the target.
func (b *builder) closedLoop(ctx context.Context, title string, controller simulate.Maker, side int) (f *figure.Figure, tally string, err error) {
	results, err := simulate.Run(ctx, b.sweep, controller, b.starts(side), simulate.Options{Record: true, Horizon: simulate.Patience(b.sweep), Stage: "computing figures"})
	f = b.plane(title)
	var ends, failures plotter.XYs
	reached := 0
	for _, r := range results {
		if err != nil {
			return nil, "", err
		}
		var path plotter.XYs
		for _, point := range r.Path {
			path = append(path, b.project(point.X))
		}
		colour := figure.Black
		if r.Settled {
			colour, ends = regionColour(b.regionOf(r.Final)), append(ends, b.project(r.Final))
		} else {
			failures = append(failures, b.project(r.Start))
		}
		if f.Line(b.thin(path), figure.Faded(colour, 0.55), 0.5, ""); r.Reached {
			reached++
		}
	}
	f.Dots(ends, figure.Black, 2.5, "")
	f.Dots(failures, figure.Red, 1.5, "")
	return f, fmt.Sprintf("%d of %d runs reach the target.", reached, len(results)), nil
}

func (b *builder) drawClosedLoop(ctx context.Context) error {
	side := 30
	if len(b.States) > 2 {
		side = 12
	}
	f, tally, err := b.closedLoop(ctx, "Closed loop", func() simulate.Controller { return b.sweep.Policy() }, side)
	if err == nil {
		b.addPlane(controlSection, "closed-loop", "The optimal controller from a grid of starts, coloured by where each run ends. "+tally, f)
	}
	return err
}

// drawInto returns a visitor that draws trajectories, and their mirror images if asked to.
func (b *builder) drawInto(f *figure.Figure, mirror bool) func(value.Trajectory) error {
	return func(t value.Trajectory) error {
		var path, image plotter.XYs
		for _, sample := range t {
			at := b.project(sample.X)
			path, image = append(path, at), append(image, plotter.XY{X: -at.X, Y: -at.Y})
		}
		if f.Line(b.thin(path), figure.Faded(figure.Blue, 0.5), 0.4, ""); mirror {
			f.Line(b.thin(image), figure.Faded(figure.Blue, 0.5), 0.4, "")
		}
		return nil
	}
}

func (b *builder) drawRaw(ctx context.Context) error {
	const shown = 400
	count := shown
	if b.Symmetric {
		count /= 2
	}
	adaptive, uniform := b.plane("Raw trajectories, adaptive seeds"), b.plane("Raw trajectories, uniform seeds")
	if err := b.sweep.Trajectories(ctx, count, b.drawInto(adaptive, b.Symmetric)); err != nil {
		return err
	}
	if err := b.sweep.UniformTrajectories(shown, b.drawInto(uniform, false)); err != nil {
		return err
	}
	var marks plotter.XYs
	for _, e := range layer.Find(b.Problem) {
		marks = append(marks, b.project(e.X))
	}
	caption := fmt.Sprintf("Up to %d of the sweep's trajectories, backward from the ellipse round one copy of the target.", shown)
	if adaptive.Dots(marks, figure.Red, 3, ""); len(marks) > 0 {
		caption += " The red dots are the E-points, where the full control just holds the system and trajectories part."
	}
	b.addPlane(methodSection, "trajectories", caption, adaptive)
	b.addPlane(methodSection, "uniform", "As many from evenly spaced seeds, for comparison. They bunch along the fastest mode.", uniform)
	return nil
}
