package subspace

import (
	"context"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/trajopt/shoot"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/taylor"
)

// levels is at how many values of J two trajectories are compared.
const levels = 32

// Batch is a task's payload: seeds of one subspace.
type Batch struct {
	Subspace int64
	Level    float64
	Ring     Ring // empty in a subspace's first batch, which computes it
	Seeds    []Seed
}

// Seed is a point of a Ring. A batch lists them by angle.
type Seed struct {
	Angle float64
	Role  int64
}

// The roles of a Seed. The old seeds on either side of a split gap are only measured against.
const (
	Fresh = iota
	OpensGap
	ClosesGap
)

// Encode packs the batch.
func (b Batch) Encode() []byte {
	return seedLayout.Append(record.Append(record.Append(record.Append(nil, b.Subspace), b.Level), b.Ring...), b.Seeds...)
}

// Distances is a batch's summary.
type Distances struct {
	Diverged int64
	Ring     Ring
	ToNext   []float32 // from each seed's trajectory to the next one's
}

// DecodeDistances unpacks a batch's summary.
func DecodeDistances(message []byte) (Distances, error) {
	r := record.NewReader(message)
	return Distances{record.One[int64](r), record.All[float64](r), record.All[float32](r)}, r.Err()
}

// RunBatch integrates the seeds of an encoded Batch.
func RunBatch(ctx context.Context, s *shoot.Solver, payload []byte) (summary, data []byte, err error) {
	r := record.NewReader(payload)
	b := Batch{record.One[int64](r), record.One[float64](r), record.All[float64](r), seedLayout.All(r)}
	if err := r.Err(); err != nil {
		return nil, nil, err
	}
	var result Distances
	if len(b.Ring) != RingSize(s.N) {
		if b.Ring, err = NewRing(s, int(b.Subspace), b.Level); err != nil {
			return nil, nil, err
		}
		result.Ring = b.Ring
	}
	w := walker{Table: NewTable(s.System), batch: &b, walks: make([]walk, len(b.Seeds))}
	tracks := make([]*taylor.Track, len(b.Seeds))
	for i, seed := range b.Seeds {
		tracks[i] = Start(s.System, b.Ring, seed.Angle)
		w.walks[i] = walk{last: slices.Clone(tracks[i].State)}
		w.record(i, 0, tracks[i].State)
	}
	s.BackwardQuick().Advance(tracks, func(i int, step *taylor.Step) bool {
		return w.visit(i, step) && tracks[i].Steps < MaxSteps && ctx.Err() == nil
	})
	result.ToNext = make([]float32, len(b.Seeds))
	for i, seed := range b.Seeds {
		if seed.Role == Fresh && tracks[i].Outcome == taylor.Diverged {
			result.Diverged++
		}
		if seed.Role != ClosesGap && i+1 < len(b.Seeds) {
			result.ToNext[i] = float32(w.distance(w.walks[i].crossings, w.walks[i+1].crossings))
		}
	}
	summary = record.Append(record.Append(record.Append(nil, result.Diverged), result.Ring...), result.ToNext...)
	return summary, w.Encode(), ctx.Err()
}

// MaxSteps ends a trajectory that neither leaves nor runs out of time.
const MaxSteps = 3000

// Start returns the trajectory from a point of a ring.
func Start(s *pmp.System, ring Ring, angle float64) *taylor.Track {
	return &taylor.Track{State: ring.Seed(angle), Until: 40 * s.SlowTime}
}

// walker samples trajectories about once a cell.
type walker struct {
	*Table
	batch *Batch
	walks []walk
}

type walk struct {
	last      []float64 // the latest point (x, p, J)
	crossings []float64 // the state at which J first passed each level
}

func (w *walker) visit(i int, step *taylor.Step) bool {
	n, walk := w.N, &w.walks[i]
	cells := 0.0
	for v := range n {
		cells = max(cells, math.Abs(step.End(v)-walk.last[v])/w.cell[v])
	}
	var memory [2*problem.MaxStates + 1]float64
	z, parts := memory[:2*n+1], 1+int(min(cells, 64))
	spacing := w.CostRate * w.SlowTime / 6
	for k := 1; k <= parts; k++ {
		offset := step.Length * float64(k) / float64(parts)
		step.At(z, offset)
		if w.beyond(z) {
			return false
		}
		for len(walk.crossings) < levels*n {
			level := spacing * float64(1+len(walk.crossings)/n)
			if z[2*n] < level {
				break
			}
			share := (z[2*n] - level) / max(z[2*n]-walk.last[2*n], z[2*n]-level, math.SmallestNonzeroFloat64)
			for v := range n {
				walk.crossings = append(walk.crossings, z[v]+share*(walk.last[v]-z[v]))
			}
		}
		copy(walk.last, z)
		w.record(i, step.Start+offset, z)
	}
	return true
}

func (w *walker) record(i int, time float64, z []float64) {
	if w.batch.Seeds[i].Role != Fresh {
		return
	}
	n := w.N
	var coordinates [problem.MaxStates]int
	var toCentre [problem.MaxStates]float64
	for v := range n {
		coordinates[v] = w.position(z[v], v)
		toCentre[v] = w.centre[v] + (float64(coordinates[v]-w.side/2)+0.5)*w.cell[v] - z[v]
	}
	cell, sign := w.number(coordinates[:n])
	if cell < 0 {
		return
	}
	var point [2 * problem.MaxStates]float32
	for v := range n {
		point[v], point[n+v], toCentre[v] = float32(sign*z[v]), float32(sign*z[n+v]), sign*toCentre[v]
	}
	estimate, doubt := w.extrapolate(z[2*n], point[n:2*n], toCentre[:n])
	if score := float32(estimate + doubt); math.Abs(float64(score)) <= math.MaxFloat32 {
		w.add(Sample{
			Angle: w.batch.Seeds[i].Angle, Cell: int32(cell), Subspace: int32(w.batch.Subspace),
			Time: float32(time), J: float32(z[2*n]), Score: score, Sign: float32(sign),
		}, point[:2*n])
	}
}

// distance is the paper's metric, the distance between two trajectories at equal J, summed over
// the levels. It is capped, and dear levels count less, so that wild sheets do not take every seed.
func (w *walker) distance(a, b []float64) float64 {
	const far = 8 // cells
	n, sum := w.N, 0.0
	for level := range max(len(a), len(b)) / n {
		apart := far / 4.0
		if at := level * n; at < min(len(a), len(b)) {
			apart = 0
			for v := range n {
				d := (a[at+v] - b[at+v]) / w.cell[v]
				apart += d * d
			}
			apart = min(math.Sqrt(apart), far)
		}
		sum += apart / float64(8+level)
	}
	return sum
}

// Reduce merges the stored tables under keys, in order.
func Reduce(ctx context.Context, s *pmp.System, keys []string, load func(context.Context, string) ([]byte, error)) (*Table, error) {
	table := NewTable(s)
	for _, key := range keys {
		message, err := load(ctx, key)
		if err != nil {
			return nil, err
		}
		if err := table.Merge(message); err != nil {
			return nil, err
		}
	}
	return table, nil
}
