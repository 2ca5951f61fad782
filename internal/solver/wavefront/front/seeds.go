package front

import (
	"cmp"
	"maps"
	"slices"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
	"github.com/swingup/swingup/shared/taylor"
)

// Seeds lists trajectories by their starts, from which they can be integrated again bit for bit.
type Seeds struct {
	SeedCurves []mesh.SeedCurve
	Runs       []SeedRun
}

// SeedRun is Count trajectories with evenly spaced seeds, each followed up to the time Until.
type SeedRun struct {
	SeedCurve     int64
	First, Stride float64
	Count         int64
	Until         float64
}

// Append adds the seeds to a message.
func (s Seeds) Append(message []byte) []byte {
	return seedRunLayout.Append(mesh.SeedCurveLayout.Append(message, s.SeedCurves...), s.Runs...)
}

// ReadSeeds is the inverse of Append.
func ReadSeeds(r *record.Reader) Seeds {
	return Seeds{mesh.SeedCurveLayout.All(r), seedRunLayout.All(r)}
}

// Each passes every trajectory's start, ready for a backward flow, to visit until it returns false.
func (s Seeds) Each(system *pmp.System, visit func(*taylor.Track) bool) {
	for _, run := range s.Runs {
		curve := &s.SeedCurves[run.SeedCurve]
		for i := range run.Count {
			var z mesh.Point
			curve.Start(system, run.First+float64(float64(i)*run.Stride), &z)
			if !visit(&taylor.Track{State: z[:mesh.Variations], Time: curve.Time, Until: max(run.Until, curve.Time)}) {
				return
			}
		}
	}
}

// Ledger collects the distinct trajectories and seed curves of a sweep.
type Ledger struct {
	SeedCurves []mesh.SeedCurve

	numbers map[mesh.SeedCurve]int64
	until   map[seedKey]float64
}

type seedKey struct {
	curve int64
	seed  float64
}

// NewLedger returns a ledger whose first seed curves are the ellipses.
func NewLedger(ellipses []mesh.SeedCurve) *Ledger {
	l := &Ledger{numbers: map[mesh.SeedCurve]int64{}, until: map[seedKey]float64{}}
	for _, ellipse := range ellipses {
		l.Number(ellipse)
	}
	return l
}

// Number is the index of seed curve in SeedCurves, to which it is added if new.
func (l *Ledger) Number(curve mesh.SeedCurve) int64 {
	number, known := l.numbers[curve]
	if !known {
		number = int64(len(l.SeedCurves))
		l.numbers[curve], l.SeedCurves = number, append(l.SeedCurves, curve)
	}
	return number
}

// Add records a task's trajectories. The two ends of a later seed curve are older ones, and do not count again.
func (l *Ledger) Add(seeds Seeds) {
	for _, run := range seeds.Runs {
		curve := seeds.SeedCurves[run.SeedCurve]
		number := l.Number(curve)
		if curve.Time == 0 || run.First != 0 && run.First != 1 {
			key := seedKey{number, run.First}
			l.until[key] = max(l.until[key], run.Until)
		}
	}
}

// Len is the number of trajectories.
func (l *Ledger) Len() int { return len(l.until) }

// Runs lists the trajectories in order along each seed curve.
func (l *Ledger) Runs() []SeedRun {
	var runs []SeedRun
	for _, key := range slices.SortedFunc(maps.Keys(l.until), func(a, b seedKey) int {
		return cmp.Or(cmp.Compare(a.curve, b.curve), cmp.Compare(a.seed, b.seed))
	}) {
		runs = append(runs, SeedRun{SeedCurve: key.curve, First: key.seed, Count: 1, Until: l.until[key]})
	}
	return runs
}

// closestAudit is the narrowest gap between seeds that still has room for distinct ones.
const closestAudit = 1e-9

// Between spreads count more trajectories over the gaps between neighbours in runs. The gaps are
// already alike by the distance metric, so each gets an equal share.
func Between(runs []SeedRun, count int) []SeedRun {
	var gaps []SeedRun
	for i := 1; i < len(runs); i++ {
		a, b := runs[i-1], runs[i]
		if a.SeedCurve == b.SeedCurve && b.First-a.First > closestAudit {
			gaps = append(gaps, SeedRun{SeedCurve: a.SeedCurve, First: a.First, Stride: b.First - a.First, Until: min(a.Until, b.Until)})
		}
	}
	var spare []SeedRun
	for i, gap := range gaps {
		if gap.Count = int64(count*(i+1)/len(gaps) - count*i/len(gaps)); gap.Count > 0 {
			gap.Stride /= float64(gap.Count + 1)
			gap.First += gap.Stride
			spare = append(spare, gap)
		}
	}
	return spare
}
