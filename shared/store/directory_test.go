package store

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestAFileOfSeveralPiecesIsReadWhole(t *testing.T) {
	d, data := directory{t.TempDir()}, make([]byte, 2*pieceSize+3)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	for _, want := range [][]byte{data, data[:pieceSize], nil} {
		if err := d.Put(t.Context(), "object", want); err != nil {
			t.Fatal(err)
		}
		if got, err := d.Get(t.Context(), "object"); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%d bytes read as %d: %v", len(want), len(got), err)
		}
	}
}
