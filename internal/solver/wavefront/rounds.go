package wavefront

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/wavefront/front"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

const (
	// A round takes the cheapest gaps first, so that costly ones meet the branches that end them.
	gapsPerRound  = 1024
	stripsPerTask = 48
	// Trajectories are followed in a box of firstReach times the region, which doubles while any
	// that left it could still come back as the cheapest. With a discount J gives no such test.
	firstReach, lastReach, discountedReach = 1.5, 24, 3
	// A sweep that passes either limit stops, and answers only where it is complete.
	maxCells, maxRounds = 400_000, 3000
	// Past evenFrontCells, a round takes only gaps within frontDepth times the cheapest one's cost.
	evenFrontCells, frontDepth = maxCells / 8, 1.2
	// trajectoriesPerGap guesses the work left, for the progress bar.
	trajectoriesPerGap = 4
)

// rounds is one adaptive sweep at one resolution.
type rounds struct {
	front.Rules
	system *pmp.System
	runner method.Runner
	ledger *front.Ledger
	budget int

	known   *front.Known
	pending []front.Gap
	chunks  []string
	cells   int
	losses  front.Losses
	stopped string // why, if gaps were left that matter
}

func newRounds(system *pmp.System, r method.Runner, ledger *front.Ledger, resolution float64, budget int) *rounds {
	ellipses := ledger.SeedCurves[:len(system.Ends)]
	p := &rounds{
		Rules:  front.Rules{Resolution: resolution, Ceiling: math.Inf(1), MaxReach: firstReach},
		system: system, runner: r, ledger: ledger, budget: budget, known: front.NewKnown(system, ellipses),
	}
	for _, ellipse := range ellipses {
		p.pending = append(p.pending, front.Around(system, ellipse)...)
	}
	return p
}

func (p *rounds) complete() bool { return p.stopped == "" }

func (p *rounds) run(ctx context.Context) error {
	for round := 0; ; round++ {
		if round == maxRounds || p.cells > maxCells {
			p.stopped = fmt.Sprintf("at the limit of %d cells or %d rounds; try a larger sampling.resolution or a smaller region", maxCells, maxRounds)
			return nil
		}
		gaps := p.take()
		if len(gaps) == 0 {
			return nil
		}
		p.runner.Progress("sampling", p.ledger.Len(), p.ledger.Len()+trajectoriesPerGap*(len(gaps)+len(p.pending)))
		if err := p.advance(ctx, gaps); err != nil {
			return err
		}
	}
}

// take removes the next round's gaps from pending.
func (p *rounds) take() (gaps []front.Gap) {
	p.Ceiling = p.known.Ceiling()
	p.pending = slices.DeleteFunc(p.pending, func(g front.Gap) bool { return g.Cost > p.Ceiling })
	slices.SortStableFunc(p.pending, func(a, b front.Gap) int { return cmp.Compare(a.Cost, b.Cost) })
	inside := func(g front.Gap) bool { return g.Reach <= p.MaxReach }
	for len(p.pending) > 0 && !slices.ContainsFunc(p.pending, inside) {
		if p.MaxReach >= lastReach || p.system.Discount > 0 && p.MaxReach >= discountedReach {
			return nil
		}
		p.MaxReach *= 2
	}
	room, costliest := p.budget-p.ledger.Len(), math.Inf(1)
	// A sweep that may run out of cells keeps its front even, since only what lies below all gaps counts.
	if first := slices.IndexFunc(p.pending, inside); first >= 0 && p.cells > evenFrontCells && p.system.Discount == 0 {
		costliest = frontDepth*p.pending[first].Cost + p.system.CostRate*p.system.SlowTime
	}
	p.pending = slices.DeleteFunc(p.pending, func(g front.Gap) bool {
		fresh := int(g.Parts) - 1
		if p.chunks == nil {
			fresh += 2
		}
		if len(gaps) == gapsPerRound || !inside(g) || fresh > room || g.Cost > costliest {
			return false
		}
		gaps, room = append(gaps, g), room-fresh
		return true
	})
	if len(gaps) == 0 && len(p.pending) > 0 {
		p.stopped = "when sampling.trajectories was spent"
	}
	return gaps
}

func (p *rounds) advance(ctx context.Context, gaps []front.Gap) error {
	boundsKey, err := p.storeBounds(ctx)
	if err != nil {
		return err
	}
	var requests []method.Task
	for len(gaps) > 0 {
		count := 0
		for strips := int64(0); count < len(gaps) && strips < stripsPerTask; count++ {
			strips += gaps[count].Parts
		}
		requests = append(requests, method.Task{Kind: kindStrips, Payload: front.Request{Rules: p.Rules, BoundsKey: boundsKey, Gaps: gaps[:count]}.Encode()})
		gaps = gaps[count:]
	}
	results, err := method.RunAll(ctx, p.runner, "", requests)
	if err != nil {
		return err
	}
	for _, done := range results {
		report, err := front.DecodeReport(done.Summary)
		if err != nil {
			return fmt.Errorf("read the summary of %s: %w", done.DataKey, err)
		}
		p.known.Add(report.Sightings)
		p.ledger.Add(report.Seeds)
		p.losses.Add(report.Losses)
		p.pending, p.chunks, p.cells = append(p.pending, report.Gaps...), append(p.chunks, done.DataKey), p.cells+int(report.Cells)
	}
	return nil
}

// limits says where the sweep is complete. J grows along a backward trajectory, so a gap that was
// left can hide only branches costlier than itself; with a discount it could hide any. A trajectory
// that left the last box is taken not to come back to the inner two thirds of it.
func (p *rounds) limits() mesh.Limits {
	limits := mesh.Limits{Cost: p.Ceiling, Reach: math.Inf(1)}
	for _, g := range p.pending {
		switch {
		case g.Reach > p.MaxReach:
			limits.Reach = p.MaxReach / firstReach
		case p.system.Discount > 0:
			limits.Cost = math.Inf(-1)
		default:
			limits.Cost = min(limits.Cost, g.Cost)
		}
	}
	return limits
}

func (p *rounds) findings() (lines []string) {
	if !p.complete() {
		lines = append(lines, fmt.Sprintf("sampling stopped %s; only states with J below %.4g get an answer", p.stopped, p.limits().Cost))
	} else if p.system.Discount == 0 && math.IsInf(p.Ceiling, 1) {
		lines = append(lines, "part of the region cannot reach the target, or only from beyond the box that was searched")
	}
	if p.losses.Diverged > 0 {
		lines = append(lines, fmt.Sprintf("%d trajectories blew up, and ended there", p.losses.Diverged))
	}
	if p.losses.Thin > 0 {
		lines = append(lines, fmt.Sprintf("%d gaps hit the floor in layers too thin to resolve", p.losses.Thin))
	}
	return lines
}
