package wavefront

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"sort"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/wavefront/front"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

const (
	// The grid of the rounds cannot tell which branch is hidden next to a layer, and where trajectories wind
	// often, most cells lie there. In a mesh of over crowdedCells, each is also looked up among those kept
	// before it, which are indexed anew after each reindexShare of the whole.
	crowdedCells, reindexShare = 100_000, 0.08
	// chunksAtOnce hides the wait for a remote store, and keeps few cells unpacked at a time.
	chunksAtOnce = 8
)

// chunk is the data of a task of strips.
type chunk struct {
	key   string
	cells int
}

// merger picks the cells that may be the lowest somewhere.
type merger struct {
	*rounds
	frame   *mesh.Frame
	bounds  front.Bounds
	limits  mesh.Limits
	earlier *mesh.Mesh // nil unless the mesh is crowded
	done    atomic.Int64
}

// merge stores the mesh, and returns its key.
func (p *rounds) merge(ctx context.Context) (string, error) {
	if p.cells > crowdedCells {
		defer debug.FreeOSMemory() // a local worker is about to load the same cells
	}
	m := &merger{rounds: p, frame: mesh.NewFrame(p.system), bounds: p.known.Bounds(), limits: p.limits()}
	p.runner.Progress("merging", 0, len(p.chunks))
	var kept mesh.Packed
	for rest := p.chunks; ; {
		count := p.batchLength(rest)
		parts, err := m.sift(ctx, rest[:count])
		if err != nil {
			return "", err
		}
		kept = mesh.Join(p.ledger.SeedCurves, p.ledger.Number, append([]mesh.Packed{kept}, parts...))
		if rest, m.earlier = rest[count:], nil; len(rest) == 0 {
			return p.runner.Put(ctx, method.ValueObject, kept.Encode(m.limits))
		}
		debug.FreeOSMemory() // the last index, before the next is built
		if m.earlier, err = kept.Index(p.system, mesh.Limits{Cost: m.limits.Cost, Reach: math.Inf(1)}); err != nil {
			return "", err
		}
	}
}

// batchLength is how many of the chunks are sifted before the kept cells are indexed.
func (p *rounds) batchLength(chunks []chunk) int {
	cells := 0
	for i, c := range chunks {
		if cells += c.cells; p.cells > crowdedCells && float64(cells) > reindexShare*float64(p.cells) {
			return i + 1
		}
	}
	return len(chunks)
}

// sift returns what is kept of each chunk.
func (m *merger) sift(ctx context.Context, chunks []chunk) ([]mesh.Packed, error) {
	parts := make([]mesh.Packed, len(chunks))
	var next atomic.Int64
	readers, ctx := errgroup.WithContext(ctx)
	for range chunksAtOnce {
		readers.Go(func() error {
			var cells []mesh.Cell
			for i := next.Add(1) - 1; i < int64(len(chunks)); i = next.Add(1) - 1 {
				message, err := m.runner.Read(ctx, chunks[i].key)
				if err != nil {
					return err
				}
				packed, _, err := mesh.Decode(m.system, message)
				if err == nil {
					cells, err = packed.Unpack(cells)
				}
				if err != nil {
					return fmt.Errorf("read %s: %w", chunks[i].key, err)
				}
				parts[i] = packed.Select(m.useful(cells))
				m.runner.Progress("merging", int(m.done.Add(1)), len(m.chunks))
			}
			return nil
		})
	}
	return parts, readers.Wait()
}

// useful lists the cells that may give an answer, or guide a trajectory from a state that has one.
func (m *merger) useful(cells []mesh.Cell) []int {
	return slices.DeleteFunc(visibleIn(m.earlier, cells), func(i int) bool {
		// A trajectory that is too costly at the cell's start is so all through it.
		start, _ := cells[i].Cut(-1)
		return cells[i].Beyond(m.frame, max(m.limits.Reach, m.usedReach)) || m.bounds.Above(m.frame, &start, m.limits.Cost)
	})
}

// visibleIn cuts each strip short at the first cell that starts hidden in m, which may be nil.
func visibleIn(m *mesh.Mesh, cells []mesh.Cell) (visible []int) {
	all := make([]int, len(cells))
	for i := range all {
		all[i] = i
	}
	if m == nil {
		return all
	}
	byStrip := func(a, b int) int {
		return cmp.Or(cmp.Compare(cells[a].SeedCurve, cells[b].SeedCurve), slices.Compare(cells[a].Seeds[:], cells[b].Seeds[:]))
	}
	for slices.SortStableFunc(all, byStrip); len(all) > 0; {
		count := sort.Search(len(all), func(i int) bool { return byStrip(all[i], all[0]) > 0 })
		strip := all[:count]
		if all = all[count:]; !cells[strip[0]].InBand() && m.Hides(&cells[strip[count-1]]) {
			strip = strip[:sort.Search(count-1, func(i int) bool { return m.Hides(&cells[strip[i]]) })]
		}
		visible = append(visible, strip...)
	}
	return visible
}
