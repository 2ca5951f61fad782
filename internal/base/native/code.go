package native

import (
	"errors"
	"runtime"
	"sync"
	"unsafe"

	"github.com/swingup/swingup/internal/base/backend"
)

// MaxOperations is the size past which code would take long to generate, and would overflow the second cache.
const MaxOperations = 100_000

// ErrTooLarge reports more than MaxOperations.
var ErrTooLarge = errors.New("too many operations to compile")

var targets = map[backend.Kind]assembler{backend.AVX512: {width: 64, registers: 32}, backend.AVX2: {width: 32, registers: 16}}

// TooLarge reports whether Compile would refuse what has been recorded.
func (b *Builder) TooLarge() bool { return len(b.operations) > MaxOperations }

// Code is compiled arithmetic. It is immutable.
type Code struct {
	text              []byte
	constants         []float64
	width, spillBytes int
	slots             int
}

// Compile returns code that does what was recorded, but writes only the slots that are kept. It fails
// for other back ends than AVX-512 and AVX2, and where the system allows no executable memory.
func (b *Builder) Compile(kind backend.Kind, kept func(slot int) bool) (*Code, error) {
	a, supported := targets[kind]
	if !supported {
		return nil, errors.ErrUnsupported
	}
	if b.TooLarge() {
		return nil, ErrTooLarge
	}
	a.translate(b.operations, b.needed(kept))
	text, err := mapExecutable(a.finish())
	if err != nil {
		return nil, err
	}
	c := &Code{text: text, constants: a.constants, width: a.width, spillBytes: a.spillBytes}
	for slot := range b.content {
		c.slots = max(c.slots, slot+1)
	}
	runtime.AddCleanup(c, unmap, text)
	return c, nil
}

// Cache compiles each of a few programs once. It is safe for concurrent use, and its zero value is ready.
type Cache struct{ codes sync.Map }

// Code returns the code of program number index, or nil if it has to be interpreted. The first call
// has record write the program and say which slots are kept.
func (c *Cache) Code(kind backend.Kind, index int, record func(*Builder) (kept func(slot int) bool)) *Code {
	type key struct {
		kind  backend.Kind
		index int
	}
	compile, _ := c.codes.LoadOrStore(key{kind, index}, sync.OnceValue(func() *Code {
		if _, supported := targets[kind]; !supported {
			return nil
		}
		b := &Builder{}
		code, _ := b.Compile(kind, record(b))
		return code
	}))
	return compile.(func() *Code)()
}

// Allocate returns slots that do not straddle cache lines, which would halve the rate of loads.
func Allocate[Slot ~[Lanes]float64](count int) []Slot {
	const cacheLine = 64
	raw := make([]float64, Lanes*(count+1))
	skip := int(-uintptr(unsafe.Pointer(&raw[0])) % cacheLine / 8)
	return unsafe.Slice((*Slot)(unsafe.Pointer(&raw[skip])), count)
}

// Bind returns a function that runs c on memory. The function is not safe for concurrent use.
func Bind[Slot ~[Lanes]float64](c *Code, memory []Slot) func() {
	if len(memory) < c.slots {
		panic("native: the memory is too small for the code")
	}
	spills := Allocate[Slot](1 + c.spillBytes/slotBytes)
	return func() {
		enter(&c.text[0], unsafe.Pointer(unsafe.SliceData(memory)), unsafe.Pointer(&spills[0]), unsafe.SliceData(c.constants), c.width)
		runtime.KeepAlive(c)
	}
}
