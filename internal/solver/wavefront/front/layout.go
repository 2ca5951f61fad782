package front

import "github.com/swingup/swingup/internal/solver/record"

// The layouts of what is stored and sent, which are frozen.
var (
	rulesLayout = record.Define(func(r *Rules, f *record.Fields) { f.Float64(&r.Resolution, &r.Ceiling, &r.MaxReach) })
	gapLayout   = record.Define(func(g *Gap, f *record.Fields) {
		g.SeedCurve.Fields(f)
		f.Array(g.Seeds[:])
		g.From.Fields(f)
		f.Float64(&g.Step)
		f.Int64(&g.Parts)
		f.Float64(&g.Cost, &g.Reach)
	})
	lossesLayout = record.Define(func(l *Losses, f *record.Fields) {
		f.Int64(&l.Diverged, &l.Thin)
		f.Float64(&l.Thickest)
		f.Int64(&l.Unresolved)
	})
	sightingLayout = record.Define(func(s *Sighting, f *record.Fields) {
		f.Int64(&s.Node)
		f.Float64(&s.J)
		f.Array(s.Costate[:])
	})
	seedRunLayout = record.Define(func(r *SeedRun, f *record.Fields) {
		f.Int64(&r.SeedCurve)
		f.Float64(&r.First, &r.Stride)
		f.Int64(&r.Count)
		f.Float64(&r.Until)
	})
)
