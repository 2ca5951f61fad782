package subspace

import "github.com/swingup/swingup/internal/solver/record"

// sampleLayout is frozen.
var sampleLayout = record.Define(func(s *Sample, f *record.Fields) {
	f.Float64(&s.Angle)
	f.Int32(&s.Cell, &s.Subspace)
	f.Float32(&s.Time, &s.J, &s.Score, &s.Sign)
})
