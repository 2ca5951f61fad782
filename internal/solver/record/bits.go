package record

import (
	"encoding/binary"
	"math/bits"
)

// MaxIntegerBits is the most bits that the magnitude of a coded integer may have.
const MaxIntegerBits = 54

const (
	// maxCodeBits is the length of the largest integer once its sign is folded in.
	maxCodeBits = MaxIntegerBits + 1
	// windowBits is how many bits eight bytes hold from any offset in the first.
	windowBits = 57
)

// BitWriter codes integers in few bits, if the writer and the reader expect about the same length of each.
//
// An integer v becomes u = 2v, or -2v-1 if it is negative. If u is no longer than expected, its code
// is a one and then u in the expected bits. Otherwise it is a zero for each bit too many, a one, and u
// without its leading one. Bytes fill from their lowest bit.
type BitWriter struct {
	bytes   []byte
	pending uint64
	count   int // of the pending bits; under 8
}

// NewBitWriter returns a writer with room for so many bytes at first.
func NewBitWriter(room int) BitWriter { return BitWriter{bytes: make([]byte, 0, room)} }

// Put adds v, which must fit in MaxIntegerBits, and returns the length of its u.
func (w *BitWriter) Put(v int64, expected int) (length int) {
	u := uint64(v<<1 ^ v>>63)
	length, expected = bits.Len64(u), min(expected, maxCodeBits)
	excess := max(length-expected, 0)
	w.put(1<<excess, excess+1)
	size := expected + max(excess-1, 0)
	w.put(u&(1<<size-1), size)
	return length
}

func (w *BitWriter) put(value uint64, size int) {
	w.pending, w.count = w.pending|value<<w.count, w.count+size
	whole := w.count / 8
	w.bytes = binary.LittleEndian.AppendUint64(w.bytes, w.pending)[:len(w.bytes)+whole]
	w.pending, w.count = w.pending>>(8*whole), w.count%8
}

// Bytes pads the last byte with zeros, and returns all that was written. More may follow.
func (w *BitWriter) Bytes() []byte {
	w.put(0, -w.count&7)
	return w.bytes
}

// BitReader reads what a BitWriter wrote. Once it has failed, its integers mean nothing.
type BitReader struct {
	bytes  []byte
	at     uint // in bits
	failed bool
}

// NewBitReader returns a reader at the start of bytes.
func NewBitReader(bytes []byte) BitReader { return BitReader{bytes: bytes} }

// Take is the inverse of Put.
func (r *BitReader) Take(expected int) (v int64, length int) {
	window, expected := r.peek(), min(expected, maxCodeBits)
	excess := bits.TrailingZeros64(window)
	if expected+excess > maxCodeBits {
		r.failed = true
		return 0, 0
	}
	leading, prefix := min(excess, 1), uint(excess+1)&63
	size := uint(expected+excess-leading) & 63
	if window, r.at = window>>prefix, r.at+prefix; prefix+size > windowBits {
		window = r.peek()
	}
	u := window&(1<<size-1) | uint64(leading)<<size
	r.at += size
	return int64(u>>1) ^ -int64(u&1), bits.Len64(u)
}

// peek returns at least the next windowBits, with zeros past the end.
func (r *BitReader) peek() uint64 {
	if first := r.at / 8; first+8 <= uint(len(r.bytes)) {
		return binary.LittleEndian.Uint64(r.bytes[first:]) >> (r.at % 8)
	}
	var last [8]byte
	copy(last[:], r.bytes[min(r.at/8, uint(len(r.bytes))):])
	return binary.LittleEndian.Uint64(last[:]) >> (r.at % 8)
}

// Err is ErrMalformed unless every integer was whole, and the last one ended in the last byte.
func (r *BitReader) Err() error {
	if r.failed || (r.at+7)/8 != uint(len(r.bytes)) {
		return ErrMalformed
	}
	return nil
}
