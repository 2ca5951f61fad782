package front

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/internal/solver/wavefront/mesh"
)

// Rules are the same for all tasks of a round.
type Rules struct {
	Resolution float64
	Ceiling    float64 // strips costlier than this end
	MaxReach   float64 // strips further out than this are handed back
}

// Request is a task's payload.
type Request struct {
	Rules
	BoundsKey string
	Gaps      []Gap
}

// Encode packs the request.
func (r Request) Encode() []byte {
	return gapLayout.Append(record.AppendText(rulesLayout.Append(nil, r.Rules), r.BoundsKey), r.Gaps...)
}

// DecodeRequest is the inverse of Encode.
func DecodeRequest(message []byte) (Request, error) {
	r := record.NewReader(message)
	return Request{rulesLayout.One(r), record.Text(r), gapLayout.All(r)}, r.Err()
}

// Losses counts the strips that ended while they might still have been optimal.
type Losses struct {
	Diverged   int64   // the trajectories blew up
	Thin       int64   // they entered a layer thinner than cells resolve
	Thickest   float64 // of those layers, in units
	Unresolved int64   // no cell could be fitted, or the seeds could not be split
}

// Add sums other into l.
func (l *Losses) Add(other Losses) {
	l.Diverged += other.Diverged
	l.Thin += other.Thin
	l.Thickest = max(l.Thickest, other.Thickest)
	l.Unresolved += other.Unresolved
}

// Report is a task's summary. Its data are the cells.
type Report struct {
	Losses
	Cells     int64
	Gaps      []Gap
	Sightings []Sighting
	Seeds     Seeds // the trajectories that were integrated
}

func (r Report) encode() []byte {
	message := record.Append(lossesLayout.Append(nil, r.Losses), r.Cells)
	return r.Seeds.Append(sightingLayout.Append(gapLayout.Append(message, r.Gaps...), r.Sightings...))
}

// DecodeReport unpacks a task's summary.
func DecodeReport(message []byte) (Report, error) {
	r := record.NewReader(message)
	return Report{lossesLayout.One(r), record.One[int64](r), gapLayout.All(r), sightingLayout.All(r), ReadSeeds(r)}, r.Err()
}

// job is the state of one task.
type job struct {
	Rules
	system       *pmp.System
	frame        *mesh.Frame
	bounds       Bounds
	report       Losses
	gaps         []Gap
	patches      mesh.Patches
	trajectories []*pmp.Arc
	runs         []SeedRun // one for each arc
}

// Fresh memory for these would take a fifth of a task's time.
var (
	spareArcs  = sync.Pool{New: func() any { return new(pmp.Arc) }}
	spareCells = sync.Pool{New: func() any { return new([]mesh.Cell) }}
)

// Run splits the gaps of a request and advances the parts.
func Run(ctx context.Context, s *pmp.System, request Request, bounds Bounds) (summary, data []byte, err error) {
	j := &job{Rules: request.Rules, system: s, frame: mesh.NewFrame(s), bounds: bounds}
	cells := spareCells.Get().(*[]mesh.Cell)
	j.patches.Cells = (*cells)[:0]
	defer func() {
		*cells = j.patches.Cells
		spareCells.Put(cells)
	}()
	var strips []*strip
	for _, gap := range request.Gaps {
		if gap.Parts > 1 && gap.blurred(s, j.frame) && gap.reseed(s, j.frame) != nil && gap.Seeds[1]-gap.Seeds[0] < lastSeeds {
			j.lose(gap)
			continue
		}
		strips = append(strips, j.open(gap)...)
	}
	for len(strips) > 0 {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		strips = slices.DeleteFunc(strips, func(part *strip) bool {
			ended := part.advance()
			for side, time := range part.From.Time {
				run := &j.runs[part.firstArc+side]
				run.Until = max(run.Until, time)
			}
			return ended
		})
		s.Tangent().Extend(j.trajectories)
	}
	for i, arc := range j.trajectories {
		j.runs[i].Until = min(j.runs[i].Until, arc.Reached())
		spareArcs.Put(arc)
	}

	seen := map[int]Sighting{}
	var boxes []mesh.Box
	for i := range j.patches.Cells {
		boxes = j.patches.Cells[i].Boxes(j.frame, boxes[:0])
		sight(j.frame, &j.patches.Cells[i], boxes, seen)
	}
	sightings := slices.SortedFunc(maps.Values(seen), func(a, b Sighting) int { return cmp.Compare(a.Node, b.Node) })
	packed, err := j.patches.Pack(j.frame)
	if err != nil {
		return nil, nil, err
	}
	return Report{j.report, int64(len(j.patches.Cells)), j.gaps, sightings, Seeds{j.patches.SeedCurves, j.runs}}.encode(), packed.Encode(mesh.Limits{}), nil
}

// open starts the trajectories of a gap and returns the strips between them.
func (j *job) open(gap Gap) (strips []*strip) {
	curve := slices.Index(j.patches.SeedCurves, gap.SeedCurve)
	if curve < 0 {
		curve, j.patches.SeedCurves = len(j.patches.SeedCurves), append(j.patches.SeedCurves, gap.SeedCurve)
	}
	part := strip{Gap: gap, job: j, curve: int64(curve), started: gap.Parts == 1}
	for i := range int(gap.Parts) + 1 {
		time, slope := mesh.Hermite(gap.From.Time[0], gap.From.Slope[0], gap.From.Time[1], gap.From.Slope[1], float64(i)/float64(gap.Parts))
		if i == int(gap.Parts) {
			time = gap.From.Time[1] // exactly, since it may be a switch
		}
		time = max(time, gap.SeedCurve.Time)
		var z mesh.Point
		gap.SeedCurve.Start(j.system, gap.Seed(i), &z)
		arc := spareArcs.Get().(*pmp.Arc)
		arc.Reset(z[:], gap.SeedCurve.Time, time-float64(lookAhead*gap.Step))
		part.firstArc = len(j.trajectories) - 1
		j.trajectories = append(j.trajectories, arc)
		j.runs = append(j.runs, SeedRun{SeedCurve: int64(curve), First: gap.Seed(i), Count: 1})

		part.arcs, part.Seeds = [2]*pmp.Arc{part.arcs[1], arc}, [2]float64{part.Seeds[1], gap.Seed(i)}
		part.From = mesh.Section{
			Time:  [2]float64{part.From.Time[1], time},
			Slope: [2]float64{part.From.Slope[1], slope / float64(gap.Parts)},
		}
		if i > 0 {
			strips = append(strips, new(part))
		}
	}
	return strips
}
