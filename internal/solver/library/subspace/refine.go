package subspace

import (
	"cmp"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
)

const (
	// rounds is how many batches a subspace takes, unless they would pass maxBatch seeds each.
	rounds, maxBatch = 6, 2000
	maxParts         = 12
	// narrowest is the smallest gap in angle that is split; the rings are no more exact.
	narrowest = 1e-10
)

// Refinement chooses the seeds of one subspace, batch by batch: the paper's Algorithm 2, with many
// of the widest gaps split at once.
type Refinement struct {
	Ring     Ring
	Diverged int
	Spent    int // trajectories

	batch  Batch
	gaps   []gap
	span   float64
	budget int
}

type gap struct {
	from, to float64
	distance float64
	parts    int
}

// NewRefinement plans to spend budget trajectories on a subspace. A symmetric problem needs only
// half of each ring, and a problem with one state only the ring's two ends.
func NewRefinement(s *pmp.System, subspace int, level float64, budget int) *Refinement {
	r := &Refinement{batch: Batch{Subspace: int64(subspace), Level: level}, span: 2 * math.Pi, budget: budget}
	if s.Symmetric {
		r.span = math.Pi
	}
	if s.N == 1 {
		r.budget = int(math.Round(r.span / math.Pi))
	}
	return r
}

// Next returns the next batch, or false when the budget is spent.
func (r *Refinement) Next() (Batch, bool) {
	count := min(max((r.budget+rounds-1)/rounds, 16), maxBatch, r.budget-r.Spent)
	r.batch.Seeds, r.batch.Ring = nil, r.Ring
	if r.Spent == 0 {
		// The first seed lies a little before the slow mode, so that this is inside a gap.
		first := -0.3
		if r.budget <= 2 {
			first = 0
		}
		for i := range count + 1 {
			r.batch.Seeds = append(r.batch.Seeds, Seed{Angle: first + r.span*float64(i)/float64(count)})
		}
		r.batch.Seeds[count].Role = ClosesGap
		r.Spent = count
		return r.batch, true
	}
	before := r.Spent
	r.allot(count)
	for _, g := range r.gaps {
		if g.parts == 1 {
			continue
		}
		if last := len(r.batch.Seeds) - 1; last >= 0 && r.batch.Seeds[last].Angle == g.from {
			r.batch.Seeds = r.batch.Seeds[:last]
		}
		r.batch.Seeds = append(r.batch.Seeds, Seed{g.from, OpensGap})
		for i := 1; i < g.parts; i++ {
			r.batch.Seeds = append(r.batch.Seeds, Seed{Angle: g.from + (g.to-g.from)*float64(i)/float64(g.parts)})
		}
		r.batch.Seeds = append(r.batch.Seeds, Seed{g.to, ClosesGap})
		r.Spent += g.parts - 1
	}
	return r.batch, r.Spent > before
}

// allot gives count more parts to the gaps, each to the gap whose parts are widest.
func (r *Refinement) allot(count int) {
	type offer struct {
		width float64
		gap   int
	}
	order := make([]offer, 0, len(r.gaps))
	for i, g := range r.gaps {
		if g.to-g.from > narrowest {
			order = append(order, offer{g.distance + 1e-6*(g.to-g.from), i})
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

// Record takes in the summary of the batch that Next returned.
func (r *Refinement) Record(summary []byte) error {
	d, err := DecodeDistances(summary)
	if err != nil || len(d.ToNext) != len(r.batch.Seeds) {
		return record.ErrMalformed
	}
	if len(d.Ring) > 0 {
		r.Ring = slices.Clone(d.Ring)
	}
	r.Diverged += int(d.Diverged)
	r.gaps = slices.DeleteFunc(r.gaps, func(g gap) bool { return g.parts > 1 })
	for i, seed := range r.batch.Seeds {
		if seed.Role != ClosesGap {
			r.gaps = append(r.gaps, gap{seed.Angle, r.batch.Seeds[i+1].Angle, float64(d.ToNext[i]), 1})
		}
	}
	slices.SortFunc(r.gaps, func(a, b gap) int { return cmp.Compare(a.from, b.from) })
	return nil
}

// Angles lists the seeds so far.
func (r *Refinement) Angles() []float64 {
	angles := make([]float64, len(r.gaps))
	for i, g := range r.gaps {
		angles[i] = g.from
	}
	return angles
}
