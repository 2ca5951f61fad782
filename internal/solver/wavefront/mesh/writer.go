package mesh

import (
	"encoding/binary"
	"slices"
)

// Writer encodes patches a cell at a time, so that a large mesh is never in memory twice.
type Writer struct {
	message, section []byte
	start            int // of the cells, after their length
}

// lengthSize is that of the number of bytes with which a section starts.
const lengthSize = 8

// NewWriter has room for so many cells. Room that is not used takes no memory.
func NewWriter(curves []SeedCurve, limits Limits, room int) *Writer {
	w := &Writer{message: Patches{SeedCurves: curves}.Encode(limits), section: cellLayout.Append(nil, Cell{})}
	w.start = len(w.message)
	w.message = append(make([]byte, 0, w.start+room*len(w.section)), w.message...)
	return w
}

// Add appends a cell.
func (w *Writer) Add(c Cell) {
	w.section = cellLayout.Append(w.section[:0], c)
	w.message = append(w.message, w.section[lengthSize:]...)
}

// Message is what Encode would return.
func (w *Writer) Message() []byte {
	binary.LittleEndian.PutUint64(w.message[w.start-lengthSize:], uint64(len(w.message)-w.start))
	return slices.Clip(w.message)
}
