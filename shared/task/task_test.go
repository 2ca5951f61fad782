package task

import (
	"bytes"
	"errors"
	"testing"
)

func TestIDHashesWhatDecidesTheResult(t *testing.T) {
	base := Task{"sweep", "spec", "kind", []byte("payload")}
	for _, other := range []Task{
		{"sweep", "spec2", "kind", base.Payload},
		{"sweep", "spec", "kind2", base.Payload},
		{"sweep", "spec", "kind", []byte("payload2")},
		{"sweep", "spec", "kindp", []byte("ayload")},
	} {
		if other.ID() == base.ID() {
			t.Errorf("%+v has the ID of %+v", other, base)
		}
	}
	if renamed := (Task{"copy", "spec", "kind", base.Payload}); renamed.ID() != base.ID() {
		t.Error("the ID depends on the sweep's name")
	}
}

func TestRefusals(t *testing.T) {
	if _, err := Decode([]byte(`{"protocol":999,"kind":["of","another","shape"]}` + "\n")); !errors.Is(err, ErrProtocol) {
		t.Errorf("another protocol gave %v", err)
	}
	if _, err := (Task{Payload: make([]byte, MaxPayload+1)}).Encode(); err == nil {
		t.Error("an oversized payload was accepted")
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\n\x00binary\n"))
	f.Add([]byte(`{"protocol":1}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = Decode(data)
		want := Task{"a \"name\"\n", "spec", "kind", data[:min(len(data), MaxPayload)]}
		message, err := want.Encode()
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Decode(message); err != nil || got.Sweep != want.Sweep || got.ID() != want.ID() || !bytes.Equal(got.Payload, want.Payload) {
			t.Errorf("got %+v, %v", got, err)
		}
	})
}
