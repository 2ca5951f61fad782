package report

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/swingup/swingup/study/bound"
	"github.com/swingup/swingup/study/compare"
	"github.com/swingup/swingup/study/internal/figure"
	"github.com/swingup/swingup/study/neural"
	"github.com/swingup/swingup/study/simulate"
)

func (b *builder) drawComparison(ctx context.Context) (err error) {
	if b.Comparison, err = compare.Stored(ctx, b.sweep); b.Comparison == nil {
		return err
	}
	f := figure.New("Cost of other controllers", "cost / J", "share of the starts at or below")
	widest := 1.1
	for i, row := range b.Comparison.Controllers {
		var steps plotter.XYs
		for k, ratio := range row.Ratios {
			starts := float64(b.Comparison.Starts)
			steps = append(steps, plotter.XY{X: ratio, Y: float64(k) / starts}, plotter.XY{X: ratio, Y: float64(k+1) / starts})
		}
		if row.P95 != nil {
			widest = max(widest, min(*row.P95, 2))
			steps = append(steps, plotter.XY{X: 1e3, Y: steps[len(steps)-1].Y})
		}
		f.Line(steps, figure.Colours[i%len(figure.Colours)], 1.5, row.Controller)
	}
	f.Legend.Top = false
	b.add(comparedSection, "comparison", "The share of the starts from which a controller arrives within a multiple of J. No curve may start left of 1.",
		f.Frame([2]float64{1 - (widest-1)/30, 0}, [2]float64{widest, 1.02}))
	return nil
}

func (b *builder) drawBound(ctx context.Context) error {
	lower, err := bound.Stored(ctx, b.sweep)
	if lower == nil {
		return err
	}
	f := figure.New("J above its polynomial lower bound", b.label(0), "cost")
	f.Line(b.costProfile(), figure.Blue, 1.5, "J")
	f.Line(b.profile(lower.At), figure.Red, 1.5, fmt.Sprint("degree ", lower.Degree))
	f.Y.Max *= 1.15 // room for the legend
	b.add(comparedSection, "bound", fmt.Sprintf("A cut through the target. Over the region the mean gap is %.3g, where the mean of J is %.3g.", lower.MeanGap, lower.MeanJ), f)
	if len(b.States) > 1 {
		field := b.field(ctx, b.Target, func() func([]float64) float64 { return lower.At })
		b.add(comparedSection, "bound-surface", "The polynomial, on the scale of J.", figure.Surface(fmt.Sprint("Lower bound of degree ", lower.Degree), b.label(0), b.label(1), field, b.scale))
	}
	return nil
}

func (b *builder) drawNetworks(ctx context.Context) error {
	networks, err := neural.Trained(ctx, b.sweep, 5)
	slices.Reverse(networks)
	for i, network := range networks {
		label, key := network.Settings.Label(), fmt.Sprint("network-", i+1)
		field := b.field(ctx, b.Target, func() func([]float64) float64 { return network.Policy().J })
		b.add(neuralSection, key, "The network's value, on the scale of J.", figure.Surface("Network: "+label, b.label(0), b.label(1), field, b.scale))
		f, tally, err := b.closedLoop(ctx, "Closed loop: "+label, func() simulate.Controller { return network.Policy() }, 16)
		if err != nil {
			return err
		}
		b.addPlane(neuralSection, key+"-closed-loop", "The network's own control, with no hand-over. "+tally, f)
	}
	return err
}
