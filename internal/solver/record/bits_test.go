package record

import (
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"testing"
)

func TestIntegersReadBackWhateverIsExpected(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	integers := []int64{0, -1, 1<<MaxIntegerBits - 1, 1 - 1<<MaxIntegerBits}
	for range 5000 {
		integers = append(integers, int64(random.Uint64())>>(64-MaxIntegerBits+random.IntN(MaxIntegerBits)))
	}
	for _, expected := range []int{0, 1, 20, MaxIntegerBits, 100} {
		w, lengths := NewBitWriter(0), []int{}
		for _, v := range integers {
			lengths = append(lengths, w.Put(v, expected))
		}
		r := NewBitReader(w.Bytes())
		for i, want := range integers {
			if v, length := r.Take(expected); v != want || length != lengths[i] {
				t.Fatalf("expecting %d bits, %d reads as %d", expected, want, v)
			}
		}
		if r.Err() != nil {
			t.Error(r.Err())
		}
	}
}

func TestTheCodeOfIntegersIsFrozen(t *testing.T) {
	w := NewBitWriter(0)
	w.Put(-2, 3) // 1, 110
	w.Put(9, 2)  // 0001, 0100
	if got := hex.EncodeToString(w.Bytes()); got != "8702" {
		t.Errorf("got %s", got)
	}
}

func TestBadBitsAreRefused(t *testing.T) {
	for name, bytes := range map[string][]byte{
		"empty": nil, "cut short": {1}, "left over": {1, 0, 0}, "too long an integer": {0, 0, 0, 0, 0, 0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff},
	} {
		r := NewBitReader(bytes)
		if r.Take(10); !errors.Is(r.Err(), ErrMalformed) {
			t.Errorf("%s: got %v", name, r.Err())
		}
	}
}
