package subspace

import "github.com/swingup/swingup/internal/solver/record"

// The layouts of what is stored and sent, which are frozen.
var (
	seedLayout = record.Define(func(s *Seed, f *record.Fields) {
		f.Float64(&s.Angle)
		f.Int64(&s.Role)
	})
	sampleLayout = record.Define(func(s *Sample, f *record.Fields) {
		f.Float64(&s.Angle)
		f.Int32(&s.Cell, &s.Subspace)
		f.Float32(&s.Time, &s.J, &s.Score, &s.Sign)
	})
)
