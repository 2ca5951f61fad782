package wavefront

import (
	"context"
	"fmt"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// merge keeps the cells that may be the lowest somewhere, reading one chunk at a time.
func (p *rounds) merge(ctx context.Context) (string, error) {
	frame, bounds, limits := mesh.NewFrame(p.system), p.known.Bounds(), p.limits()
	kept := mesh.NewWriter(p.ledger.SeedCurves, limits, p.cells)
	for i, key := range p.chunks {
		p.runner.Progress("merging", i, len(p.chunks))
		message, err := p.runner.Read(ctx, key)
		if err != nil {
			return "", err
		}
		chunk, _, err := mesh.Decode(p.system, message)
		if err != nil {
			return "", fmt.Errorf("read %s: %w", key, err)
		}
		for _, cell := range chunk.Cells {
			// A trajectory that is too costly at the cell's start is so all through it.
			if start, _ := cell.Cut(-1); !bounds.Above(frame, &start, limits.Cost) {
				cell.SeedCurve = p.ledger.Number(chunk.SeedCurves[cell.SeedCurve])
				kept.Add(cell)
			}
		}
	}
	return p.runner.Put(ctx, method.ValueObject, kept.Message())
}
