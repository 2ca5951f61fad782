package export

import (
	"archive/zip"
	"bytes"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/base/table"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
)

func TestMain(m *testing.M) { sweeptest.Main(m) }

// scripts/check-exports.sh reads the NPZ and MAT files with NumPy and SciPy.
func TestEveryFormatHoldsTheSameNumbers(t *testing.T) {
	s := sweeptest.Shared(t, "closed-form.yaml")
	states := [][]float64{{1, 2}, {1e9, 0}, {-2, 0.5}}
	write := func(tab Table, format Format) *bytes.Reader {
		var file bytes.Buffer
		if err := tab.Write(t.Context(), &file, format); err != nil {
			t.Fatal(err)
		}
		return bytes.NewReader(file.Bytes())
	}
	answers := Answers(s.Sweep, states, s.Exact)
	type row struct {
		J      float64 `parquet:"J"`
		Status string  `parquet:"status"`
	}
	file := write(answers, Parquet)
	rows := sweeptest.Must(parquet.Read[row](file, file.Size()))
	if len(rows) != 3 || math.Abs(rows[0].J-4.5) > 1e-7 || rows[1].Status != "uncovered" || !math.IsNaN(rows[1].J) {
		t.Fatalf("got %+v", rows)
	}
	column := appendFloat(appendFloat(appendFloat(nil, rows[0].J), rows[1].J), rows[2].J)
	file = write(answers, NPZ)
	array := sweeptest.Must(io.ReadAll(sweeptest.Must(sweeptest.Must(zip.NewReader(file, file.Size())).Open("J.npy"))))
	if len(array) != 128+24 || !bytes.HasSuffix(array, column) || !bytes.Contains(sweeptest.Must(io.ReadAll(write(answers, MAT))), column) {
		t.Error("the NPZ or MAT file lacks the column")
	}
	for _, format := range []Format{CSV, NPZ, Parquet} {
		back := sweeptest.Must(table.Read(write(answers, format), "back", []table.Column{{Name: "status", Text: true}, {Name: "x2"}, {Name: "J"}}))
		if len(back) != 3 || back[1].Text != "uncovered" || !math.IsNaN(back[1].Numbers[1]) || back[2].Numbers[0] != 0.5 || back[2].Numbers[1] != rows[2].J {
			t.Errorf("%s is read back as %v", format, back)
		}
		whole := sweeptest.Must(io.ReadAll(write(answers, format)))
		if _, err := table.Read(bytes.NewReader(whole), "back", table.Numeric("x3")); !input.IsBad(err) || !strings.Contains(err.Error(), `no column "x3"`) {
			t.Errorf("%s: got %v", format, err)
		}
		if _, err := table.Read(bytes.NewReader(whole[:len(whole)-30]), "back", table.Numeric("J")); format != CSV && !input.IsBad(err) {
			t.Errorf("half a %s file gives %v", format, err)
		}
	}
	samples := sweeptest.Must(table.Read(write(Samples(s.Sweep, states, s.Exact), CSV), "samples", table.Numeric("J", "p_x2")))
	if len(samples) != 2 || samples[1].Numbers[0] != rows[2].J || math.Abs(samples[0].Numbers[1]-4) > 1e-6 {
		t.Errorf("got %+v", samples)
	}
	for _, r := range sweeptest.Must(table.Read(write(Trajectories(s.Sweep, 5), CSV), "trajectories", table.Numeric("x1", "x2", "J", "trajectory"))) {
		if v := r.Numbers; math.Abs(v[0]*v[0]/2+v[1]*v[1]-v[2]) > 1e-6 || v[3] > 4 {
			t.Fatalf("a trajectory has %v", v)
		}
	}
	if _, err := FormatOf("grid.xlsx"); err == nil || !strings.Contains(err.Error(), ".parquet") {
		t.Errorf("got %v", err)
	}
}
