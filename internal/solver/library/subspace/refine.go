package subspace

import (
	"cmp"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/pmp"
)

const (
	// rounds is how many batches a subspace takes, unless they would pass maxBatch seeds each.
	rounds, maxBatch = 6, 2000
	// minBatch fills the integrator's lanes.
	minBatch = 16
	// maxParts is the most that one batch splits a gap into, since its trajectories may part at one seed only.
	maxParts = 12
	// firstAngle lies a little before the slow mode, so that this is inside a gap.
	firstAngle = -0.3
	// widthWeight splits the widest of the gaps whose trajectories do not differ at all.
	widthWeight = 1e-6
	// narrowest is the smallest gap in angle that is split; the curves are no more exact.
	narrowest = 1e-10
)

// refinement chooses the seeds of one subspace, batch by batch: the paper's Algorithm 2, with many
// of the widest gaps split at once.
type refinement struct {
	gaps          []gap
	span          float64
	budget, spent int // trajectories
}

type gap struct {
	from, to float64
	distance float64
	parts    int
}

// newRefinement plans to spend budget trajectories on a subspace. A symmetric problem needs only
// half of each curve, and a problem with one state only the curve's two ends.
func newRefinement(s *pmp.System, budget int) *refinement {
	r := &refinement{span: 2 * math.Pi, budget: budget}
	if s.Symmetric {
		r.span = math.Pi
	}
	if s.N == 1 {
		r.budget = int(math.Round(r.span / math.Pi))
	}
	return r
}

// next returns the next batch of seeds, or nil when the budget is spent.
func (r *refinement) next() (seeds []seed) {
	count := min(max((r.budget+rounds-1)/rounds, minBatch), maxBatch, r.budget-r.spent)
	if r.spent == 0 {
		first := firstAngle
		if r.budget <= 2 {
			first = 0
		}
		for i := range count + 1 {
			seeds = append(seeds, seed{angle: first + r.span*float64(i)/float64(count)})
		}
		seeds[count].role, r.spent = closesGap, count
		return seeds
	}
	r.allot(count)
	for _, g := range r.gaps {
		if g.parts == 1 {
			continue
		}
		if last := len(seeds) - 1; last >= 0 && seeds[last].angle == g.from {
			seeds = seeds[:last]
		}
		seeds = append(seeds, seed{g.from, opensGap})
		for i := 1; i < g.parts; i++ {
			seeds = append(seeds, seed{angle: g.from + (g.to-g.from)*float64(i)/float64(g.parts)})
		}
		seeds = append(seeds, seed{g.to, closesGap})
		r.spent += g.parts - 1
	}
	return seeds
}

// allot gives count more parts to the gaps, each to the gap whose parts are widest.
func (r *refinement) allot(count int) {
	type offer struct {
		width float64
		gap   int
	}
	order := make([]offer, 0, len(r.gaps))
	for i, g := range r.gaps {
		if g.to-g.from > narrowest {
			order = append(order, offer{g.distance + float64(widthWeight*(g.to-g.from)), i})
		}
	}
	widest := func(a, b offer) int { return cmp.Or(cmp.Compare(b.width, a.width), a.gap-b.gap) }
	slices.SortFunc(order, widest)
	order = order[:min(count, len(order))]
	for ; count > 0 && len(order) > 0; count-- {
		best := order[0]
		order = order[1:]
		g := &r.gaps[best.gap]
		if g.parts++; g.parts < maxParts {
			best.width *= float64(g.parts-1) / float64(g.parts)
			at, _ := slices.BinarySearchFunc(order, best, widest)
			order = slices.Insert(order, at, best)
		}
	}
}

// record takes in the distance from each seed of a batch to the next.
func (r *refinement) record(seeds []seed, distances []float64) {
	r.gaps = slices.DeleteFunc(r.gaps, func(g gap) bool { return g.parts > 1 })
	for i, seed := range seeds {
		if seed.role != closesGap {
			r.gaps = append(r.gaps, gap{seed.angle, seeds[i+1].angle, distances[i], 1})
		}
	}
	slices.SortFunc(r.gaps, func(a, b gap) int { return cmp.Compare(a.from, b.from) })
}

// angles lists the seeds so far.
func (r *refinement) angles() []float64 {
	angles := make([]float64, len(r.gaps))
	for i, g := range r.gaps {
		angles[i] = g.from
	}
	return angles
}
