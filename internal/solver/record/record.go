// Package record packs arrays of plain records into task payloads and stored objects.
//
// A message is a run of sections, each an 8-byte length followed by the records' memory, padded
// to 8 bytes. Records hold only numbers and no padding, and every supported platform is
// little-endian, so a large array is read back without being parsed or copied.
package record

import (
	"encoding/binary"
	"errors"
	"slices"
	"unsafe"
)

// ErrMalformed reports a message that does not hold the sections asked for.
var ErrMalformed = errors.New("malformed message")

// Append adds a section of records to message.
func Append[T any](message []byte, records ...T) []byte {
	raw := bytesOf(records)
	message = slices.Grow(message, 16+len(raw))
	message = binary.LittleEndian.AppendUint64(message, uint64(len(raw)))
	message = append(message, raw...)
	return append(message, make([]byte, padding(len(raw)))...)
}

// Reader takes the sections of a message in order. After a failure it returns zero values.
type Reader struct {
	rest []byte
	err  error
}

// NewReader returns a Reader of message, which the records that it returns may share.
func NewReader(message []byte) *Reader { return &Reader{rest: message} }

// Err is the first failure, or ErrMalformed if sections are left over.
func (r *Reader) Err() error {
	if r.More() {
		return ErrMalformed
	}
	return r.err
}

// More reports whether sections are left to take.
func (r *Reader) More() bool { return r.err == nil && len(r.rest) > 0 }

// All takes the next section.
func All[T any](r *Reader) []T {
	var record T
	size := int(unsafe.Sizeof(record))
	if r.err != nil || len(r.rest) < 8 || len(r.rest)%8 != 0 {
		r.err = ErrMalformed
		return nil
	}
	length, body := binary.LittleEndian.Uint64(r.rest), r.rest[8:]
	if length > uint64(len(body)) || length%uint64(size) != 0 {
		r.err = ErrMalformed
		return nil
	}
	raw := body[:length]
	r.rest = body[len(raw)+padding(len(raw)):]
	if len(raw) == 0 {
		return nil
	}
	if uintptr(unsafe.Pointer(&raw[0]))%unsafe.Alignof(record) == 0 {
		return unsafe.Slice((*T)(unsafe.Pointer(&raw[0])), len(raw)/size)
	}
	records := make([]T, len(raw)/size)
	copy(bytesOf(records), raw)
	return records
}

// One takes the next section, which must hold one record.
func One[T any](r *Reader) (record T) {
	if records := All[T](r); len(records) == 1 {
		return records[0]
	}
	r.err = ErrMalformed
	return record
}

// AppendText adds a section that holds text.
func AppendText(message []byte, text string) []byte { return Append(message, []byte(text)...) }

// Text takes a section written by AppendText.
func Text(r *Reader) string { return string(All[byte](r)) }

func bytesOf[T any](records []T) []byte {
	if len(records) == 0 {
		return nil
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(&records[0])), len(records)*int(unsafe.Sizeof(records[0])))
}

func padding(length int) int { return -length & 7 }
