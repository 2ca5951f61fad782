package mesh

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/internal/solver/record"
)

const (
	// packedMark starts a message of packed cells. One of format 1 starts with its limits.
	packedMark = "mesh"
	// maxPackedCells is over twice what a sweep keeps. It stops a small message from unpacking to many gigabytes.
	maxPackedCells = 1 << 20
	// typicalCodeSize is enough bytes for a cell as a rule.
	typicalCodeSize = 384
)

var errOutOfRange = errors.New("a cell holds a number that is not finite, or is too large to store")

// Packed is patches as they are stored, in about a quarter of the room. Its cells can be
// passed on without being rounded again.
type Packed struct {
	SeedCurves []SeedCurve

	heads []head
	coded []byte
}

// head is the part of a stored cell that has a fixed size.
type head struct {
	seedCurve            int32
	end                  int32 // of the cell's coded bytes, which start where those of the cell before end
	seeds                [2]float64
	start                float64 // the time on its first trajectory
	error, positionError float32
}

// Pack rounds the cells, by far less than their estimated errors, and adds that to those.
func (p Patches) Pack(f *Frame) (Packed, error) {
	heads := make([]head, len(p.Cells))
	w := record.NewBitWriter(typicalCodeSize * len(p.Cells))
	for i := range p.Cells {
		var ok bool
		if heads[i], ok = p.Cells[i].round(f, &w); !ok {
			return Packed{}, errOutOfRange
		}
		heads[i].end = int32(len(w.Bytes()))
	}
	return Packed{p.SeedCurves, heads, w.Bytes()}, nil
}

// Len is the number of cells.
func (p *Packed) Len() int { return len(p.heads) }

func (p *Packed) codeOf(cell int) []byte {
	if cell == 0 {
		return p.coded[:p.heads[0].end]
	}
	return p.coded[p.heads[cell-1].end:p.heads[cell].end]
}

// Select returns the cells with the given indexes.
func (p *Packed) Select(cells []int) Packed {
	selected := Packed{p.SeedCurves, make([]head, len(cells)), make([]byte, 0, len(p.coded))}
	for i, cell := range cells {
		selected.coded = append(selected.coded, p.codeOf(cell)...)
		selected.heads[i] = p.heads[cell]
		selected.heads[i].end = int32(len(selected.coded))
	}
	return selected
}

// Join returns the cells of all the parts. The function number gives the index in curves of a part's seed curve.
func Join(curves []SeedCurve, number func(SeedCurve) int64, parts []Packed) Packed {
	cells, size := 0, 0
	for _, part := range parts {
		cells, size = cells+len(part.heads), size+len(part.coded)
	}
	whole := Packed{curves, make([]head, 0, cells), make([]byte, 0, size)}
	for _, part := range parts {
		numbers := make([]int32, len(part.SeedCurves))
		for i, curve := range part.SeedCurves {
			numbers[i] = int32(number(curve))
		}
		for _, h := range part.heads {
			h.seedCurve, h.end = numbers[h.seedCurve], h.end+int32(len(whole.coded))
			whole.heads = append(whole.heads, h)
		}
		whole.coded = append(whole.coded, part.coded...)
	}
	return whole
}

// Unpack restores the cells, in the room of spare if that is enough.
func (p *Packed) Unpack(spare []Cell) ([]Cell, error) {
	cells := slices.Grow(spare[:0], p.Len())[:p.Len()]
	for i := range cells {
		if err := p.restore(i, &cells[i]); err != nil {
			return nil, err
		}
	}
	return cells, nil
}

func (p *Packed) restore(i int, c *Cell) error {
	if c.restore(&p.heads[i], p.codeOf(i)) != nil {
		return errMalformed
	}
	return nil
}

// Encode returns the message that holds the cells, and the limits within which they are complete.
func (p *Packed) Encode(limits Limits) []byte {
	message := SeedCurveLayout.Append(limitsLayout.Append(record.AppendText(nil, packedMark), limits), p.SeedCurves...)
	return record.Append(headLayout.Append(message, p.heads...), p.coded...)
}

// Decode is the inverse of Encode. The result shares message.
func Decode(s *pmp.System, message []byte) (Packed, Limits, error) {
	r := record.NewReader(message)
	mark, limits := record.Text(r), limitsLayout.One(r)
	p := Packed{SeedCurveLayout.All(r), headLayout.All(r), record.All[byte](r)}
	sound, end := r.Err() == nil && mark == packedMark && p.Len() <= maxPackedCells && len(p.coded) <= math.MaxInt32 && knownEnds(s, p.SeedCurves), 0
	for _, h := range p.heads {
		sound = sound && h.seedCurve >= 0 && int(h.seedCurve) < len(p.SeedCurves) && int(h.end) > end
		end = int(h.end)
	}
	if !sound || end != len(p.coded) {
		return Packed{}, Limits{}, errMalformed
	}
	return p, limits, nil
}

var errMalformed = fmt.Errorf("decode cells: %w", record.ErrMalformed)

func knownEnds(s *pmp.System, curves []SeedCurve) bool {
	return !slices.ContainsFunc(curves, func(c SeedCurve) bool { return c.Equilibrium < 0 || c.Equilibrium >= int64(len(s.Ends)) })
}
