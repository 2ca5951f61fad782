package mesh

import (
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
)

// Format 1 stored every number of a cell whole.
var format1CellLayout = record.Define(func(c *Cell, f *record.Fields) {
	for _, polynomial := range []*[Terms][4]Vec{&c.X, &c.P} {
		for k := range polynomial {
			for j := range polynomial[k] {
				f.Array(polynomial[k][j][:])
			}
		}
	}
	for k := range c.J {
		f.Array(c.J[k][:])
	}
	f.Int64(&c.SeedCurve)
	f.Array(c.Seeds[:])
	c.From.Fields(f)
	c.To.Fields(f)
	f.Float64(&c.Error, &c.PositionError)
})

func openFormat1(s *pmp.System, message []byte) (*Mesh, error) {
	r := record.NewReader(message)
	limits := limitsLayout.One(r)
	p := Patches{SeedCurveLayout.All(r), format1CellLayout.All(r)}
	sound := r.Err() == nil && knownEnds(s, p.SeedCurves) && len(p.SeedCurves) >= len(s.Ends)
	for i := range p.Cells {
		sound = sound && p.Cells[i].SeedCurve >= 0 && p.Cells[i].SeedCurve < int64(len(p.SeedCurves))
	}
	if !sound {
		return nil, errMalformed
	}
	return New(s, p, limits)
}
