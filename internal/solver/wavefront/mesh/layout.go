package mesh

import "github.com/swingup/swingup/internal/solver/record"

// The stored layouts, which are frozen.
var (
	// SeedCurveLayout also serves the lists of seeds.
	SeedCurveLayout = record.Define((*SeedCurve).Fields)

	limitsLayout = record.Define(func(l *Limits, f *record.Fields) { f.Float64(&l.Cost, &l.Reach) })
	cellLayout   = record.Define(func(c *Cell, f *record.Fields) {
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
)

// Fields lists the stored fields, for the layout of a record that holds a SeedCurve.
func (o *SeedCurve) Fields(f *record.Fields) {
	f.Int64(&o.Equilibrium)
	f.Float64(&o.Level, &o.Time)
	f.Array(o.From[:], o.To[:])
}

// Fields lists the stored fields, for the layout of a record that holds a Section.
func (c *Section) Fields(f *record.Fields) { f.Array(c.Time[:], c.Slope[:]) }
