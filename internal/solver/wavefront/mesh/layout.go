package mesh

import "github.com/swingup/swingup/internal/solver/record"

// The stored layouts, which are frozen.
var (
	// SeedCurveLayout also serves the lists of seeds.
	SeedCurveLayout = record.Define((*SeedCurve).Fields)

	limitsLayout = record.Define(func(l *Limits, f *record.Fields) { f.Float64(&l.Cost, &l.Reach) })
	headLayout   = record.Define(func(h *head, f *record.Fields) {
		f.Int32(&h.seedCurve, &h.end)
		f.Array(h.seeds[:])
		f.Float64(&h.start)
		f.Float32(&h.error, &h.positionError)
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
