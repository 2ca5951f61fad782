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
	Origins []mesh.Origin
	Runs    []SeedRun
}

// SeedRun is Count trajectories with evenly spaced seeds, each followed up to the time Until.
type SeedRun struct {
	Origin        int64
	First, Stride float64
	Count         int64
	Until         float64
}

// Append adds the seeds to a message.
func (s Seeds) Append(message []byte) []byte {
	return seedRunLayout.Append(mesh.OriginLayout.Append(message, s.Origins...), s.Runs...)
}

// ReadSeeds is the inverse of Append.
func ReadSeeds(r *record.Reader) Seeds {
	return Seeds{mesh.OriginLayout.All(r), seedRunLayout.All(r)}
}

// Each passes every trajectory's start, ready for a backward flow, to visit until it returns false.
func (s Seeds) Each(system *pmp.System, visit func(*taylor.Track) bool) {
	for _, run := range s.Runs {
		origin := &s.Origins[run.Origin]
		for i := range run.Count {
			var z mesh.Point
			origin.Start(system, run.First+float64(i)*run.Stride, &z)
			if !visit(&taylor.Track{State: z[:5], Time: origin.Time, Until: max(run.Until, origin.Time)}) {
				return
			}
		}
	}
}

// Ledger collects the distinct trajectories and origins of a sweep.
type Ledger struct {
	Origins []mesh.Origin

	numbers map[mesh.Origin]int64
	until   map[seedKey]float64
}

type seedKey struct {
	origin int64
	seed   float64
}

// NewLedger returns a ledger whose first origins are the ellipses.
func NewLedger(ellipses []mesh.Origin) *Ledger {
	l := &Ledger{numbers: map[mesh.Origin]int64{}, until: map[seedKey]float64{}}
	for _, ellipse := range ellipses {
		l.Number(ellipse)
	}
	return l
}

// Number is the index of origin in Origins, to which it is added if new.
func (l *Ledger) Number(origin mesh.Origin) int64 {
	number, known := l.numbers[origin]
	if !known {
		number = int64(len(l.Origins))
		l.numbers[origin], l.Origins = number, append(l.Origins, origin)
	}
	return number
}

// Add records a task's trajectories. The two ends of a relay are older ones, and do not count again.
func (l *Ledger) Add(seeds Seeds) {
	for _, run := range seeds.Runs {
		origin := seeds.Origins[run.Origin]
		if origin.Time == 0 || run.First != 0 && run.First != 1 {
			key := seedKey{l.Number(origin), run.First}
			l.until[key] = max(l.until[key], run.Until)
		}
	}
}

// Len is the number of trajectories.
func (l *Ledger) Len() int { return len(l.until) }

// Runs lists the trajectories in order along each origin.
func (l *Ledger) Runs() []SeedRun {
	var runs []SeedRun
	for _, key := range slices.SortedFunc(maps.Keys(l.until), func(a, b seedKey) int {
		return cmp.Or(cmp.Compare(a.origin, b.origin), cmp.Compare(a.seed, b.seed))
	}) {
		runs = append(runs, SeedRun{Origin: key.origin, First: key.seed, Count: 1, Until: l.until[key]})
	}
	return runs
}

// Between spreads count more trajectories over the gaps between neighbours in runs. The gaps are
// already alike by the distance metric, so each gets an equal share.
func Between(runs []SeedRun, count int) []SeedRun {
	var gaps []SeedRun
	for i := 1; i < len(runs); i++ {
		a, b := runs[i-1], runs[i]
		if a.Origin == b.Origin && b.First-a.First > 1e-9 {
			gaps = append(gaps, SeedRun{Origin: a.Origin, First: a.First, Stride: b.First - a.First, Until: min(a.Until, b.Until)})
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
