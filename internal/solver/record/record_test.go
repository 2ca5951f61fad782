package record

import (
	"encoding/hex"
	"errors"
	"slices"
	"testing"
)

type pair struct {
	count int32
	mark  float32
	size  float64
}

// shuffled is pair after a careless edit: its fields have moved, and one has been added.
type shuffled struct {
	note  string
	size  float64
	mark  float32
	count int32
}

var (
	pairLayout = Define(func(p *pair, f *Fields) { f.Int32(&p.count); f.Float32(&p.mark); f.Float64(&p.size) })
	sameLayout = Define(func(p *shuffled, f *Fields) { f.Int32(&p.count); f.Float32(&p.mark); f.Float64(&p.size) })
)

func TestStoredBytesFollowTheLayoutAndNotTheStruct(t *testing.T) {
	const want = "1000000000000000" + "07000000" + "0000803f" + "0000000000000040"
	for _, message := range [][]byte{pairLayout.Append(nil, pair{7, 1, 2}), sameLayout.Append(nil, shuffled{"x", 2, 1, 7})} {
		if got := hex.EncodeToString(message); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		if got := sameLayout.One(NewReader(message)); got != (shuffled{"", 2, 1, 7}) {
			t.Errorf("read back %+v", got)
		}
		if got := pairLayout.One(NewReader(append([]byte{0}, message...)[1:])); got != (pair{7, 1, 2}) {
			t.Errorf("read back %+v from memory that is not aligned", got)
		}
	}
}

func TestMalformedMessagesAreRefused(t *testing.T) {
	whole := Append(AppendText(nil, "abc"), 1.0, 2.0)
	for name, message := range map[string][]byte{
		"cut short":          whole[:len(whole)-8],
		"a section too few":  AppendText(nil, "abc"),
		"a section too many": Append(slices.Clone(whole), int64(1)),
		"half a number":      Append(AppendText(nil, "abc"), float32(1)),
	} {
		r := NewReader(message)
		Text(r)
		if All[float64](r); !errors.Is(r.Err(), ErrMalformed) {
			t.Errorf("%s: got %v", name, r.Err())
		}
	}
	r := NewReader(whole)
	if text, one := Text(r), One[float64](r); text != "abc" || one != 0 || r.Err() == nil {
		t.Errorf("got %q, %v and %v for two numbers in place of one", text, one, r.Err())
	}
}

func TestAFieldOutsideItsStructIsRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	stray := make([]float64, 1024)
	Define(func(_ *pair, f *Fields) { f.Array(stray) })
}
