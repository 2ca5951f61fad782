package record

import (
	"fmt"
	"unsafe"
)

// A Layout says how a struct is stored: which of its fields, in what order and of what type, with
// no padding. Once released, a layout is frozen.
type Layout[T any] struct {
	fields []field
	size   int
	// asInMemory is whether Go lays T out in just this way, so that an array needs no copying.
	asInMemory bool
}

// field is a stretch of a struct's memory.
type field struct{ offset, size int }

// Fields collects the fields of a Layout, in their stored order.
type Fields struct {
	base unsafe.Pointer
	list []field
}

func add[T Number](f *Fields, fields []*T) {
	for _, at := range fields {
		f.list = append(f.list, field{int(uintptr(unsafe.Pointer(at)) - uintptr(f.base)), int(unsafe.Sizeof(*at))})
	}
}

// Float64 adds fields of that type.
func (f *Fields) Float64(fields ...*float64) { add(f, fields) }

// Float32 adds fields of that type.
func (f *Fields) Float32(fields ...*float32) { add(f, fields) }

// Int64 adds fields of that type.
func (f *Fields) Int64(fields ...*int64) { add(f, fields) }

// Int32 adds fields of that type.
func (f *Fields) Int32(fields ...*int32) { add(f, fields) }

// Array adds the elements of fields that are arrays of float64.
func (f *Fields) Array(arrays ...[]float64) {
	for _, array := range arrays {
		for i := range array {
			f.Float64(&array[i])
		}
	}
}

// Define returns the layout whose fields list names. It panics on a field outside the struct.
func Define[T any](list func(r *T, f *Fields)) Layout[T] {
	r := new(T)
	f := Fields{base: unsafe.Pointer(r)}
	list(r, &f)
	l := Layout[T]{fields: f.list, asInMemory: true}
	for _, at := range l.fields {
		if at.offset < 0 || at.offset+at.size > int(unsafe.Sizeof(*r)) {
			panic(fmt.Sprintf("record: a field of the layout of %T lies outside it", *r))
		}
		l.asInMemory = l.asInMemory && at.offset == l.size
		l.size += at.size
	}
	l.asInMemory = l.asInMemory && l.size == int(unsafe.Sizeof(*r))
	return l
}

// Append adds a section of records to message.
func (l Layout[T]) Append(message []byte, records ...T) []byte {
	if l.asInMemory {
		return appendSection(message, bytesOf(records))
	}
	body := make([]byte, 0, l.size*len(records))
	for i := range records {
		memory := bytesOf(records[i : i+1])
		for _, at := range l.fields {
			body = append(body, memory[at.offset:][:at.size]...)
		}
	}
	return appendSection(message, body)
}

// All takes the next section.
func (l Layout[T]) All(r *Reader) []T {
	body := r.section(l.size)
	if l.asInMemory {
		return view[T](body)
	}
	records := make([]T, len(body)/l.size)
	for i := range records {
		memory := bytesOf(records[i : i+1])
		for _, at := range l.fields {
			body = body[copy(memory[at.offset:][:at.size], body):]
		}
	}
	return records
}

// One takes the next section, which must hold one record.
func (l Layout[T]) One(r *Reader) T { return only(r, l.All(r)) }
