package wavefront

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"sort"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// The grid of the rounds cannot tell which branch is hidden next to a layer, and where trajectories wind
// often, most cells lie there. In a mesh of over crowdedCells, each is also looked up among those kept
// before it, which are indexed anew after each reindexShare of the whole.
const crowdedCells, reindexShare = 100_000, 0.08

// merge keeps the cells that may be the lowest somewhere, and stores them.
func (p *rounds) merge(ctx context.Context) (string, error) {
	if p.cells > crowdedCells {
		defer debug.FreeOSMemory() // a local worker is about to load the same cells
	}
	message, err := p.visibleCells(ctx)
	if err != nil {
		return "", err
	}
	return p.runner.Put(ctx, method.ValueObject, message)
}

// visibleCells reads one chunk at a time.
func (p *rounds) visibleCells(ctx context.Context) ([]byte, error) {
	frame, bounds, limits := mesh.NewFrame(p.system), p.known.Bounds(), p.limits()
	kept := mesh.NewWriter(p.ledger.SeedCurves, limits, p.cells)
	var earlier *mesh.Mesh
	unindexed := 0
	for i, key := range p.chunks {
		p.runner.Progress("merging", i, len(p.chunks))
		message, err := p.runner.Read(ctx, key)
		if err != nil {
			return nil, err
		}
		chunk, _, err := mesh.Decode(p.system, message)
		if err != nil {
			return nil, fmt.Errorf("read %s: %w", key, err)
		}
		for _, cell := range visibleIn(earlier, chunk.Cells) {
			// A trajectory that is too costly at the cell's start is so all through it.
			if start, _ := cell.Cut(-1); !bounds.Above(frame, &start, limits.Cost) {
				numbered := *cell
				numbered.SeedCurve = p.ledger.Number(chunk.SeedCurves[cell.SeedCurve])
				kept.Add(numbered)
			}
		}
		if unindexed += len(chunk.Cells); p.cells > crowdedCells && float64(unindexed) > reindexShare*float64(p.cells) {
			patches, _, err := mesh.Decode(p.system, kept.Message())
			if err != nil {
				return nil, err
			}
			debug.FreeOSMemory() // the last index, before the next is built
			earlier, unindexed = mesh.New(p.system, patches, limits), 0
		}
	}
	return kept.Message(), nil
}

// visibleIn cuts each strip short at the first cell that starts hidden in m, which may be nil.
func visibleIn(m *mesh.Mesh, cells []mesh.Cell) (visible []*mesh.Cell) {
	all := make([]*mesh.Cell, len(cells))
	for i := range cells {
		all[i] = &cells[i]
	}
	if m == nil {
		return all
	}
	byStrip := func(a, b *mesh.Cell) int {
		return cmp.Or(cmp.Compare(a.SeedCurve, b.SeedCurve), slices.Compare(a.Seeds[:], b.Seeds[:]))
	}
	for slices.SortStableFunc(all, byStrip); len(all) > 0; {
		count := sort.Search(len(all), func(i int) bool { return byStrip(all[i], all[0]) > 0 })
		strip := all[:count]
		if all = all[count:]; !strip[0].InBand() && m.Hides(strip[count-1]) {
			strip = strip[:sort.Search(count-1, func(i int) bool { return m.Hides(strip[i]) })]
		}
		visible = append(visible, strip...)
	}
	return visible
}
