package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/swingup/swingup/internal/base/input"
)

func read(text string) (string, error) {
	got, _, err := readAndWarn(iotest.OneByteReader(strings.NewReader(text)), Numeric("theta", "thetadot"))
	return got, err
}

func readAndWarn(r io.Reader, columns []Column) (got, warnings string, err error) {
	t, err := Open(r, "in.csv", columns, Options{Warn: func(message string) { warnings += message + "\n" }})
	if err != nil {
		return "", "", err
	}
	defer t.Close()
	var numbers [][]float64
	for {
		row, err := t.Next()
		if errors.Is(err, io.EOF) {
			return fmt.Sprint(numbers), warnings, nil
		} else if err != nil {
			return "", "", err
		}
		numbers = append(numbers, row.Numbers)
	}
}

func TestNoRowIsDroppedOrInventedInSilence(t *testing.T) {
	const header = "theta,thetadot\n"
	cases := [][3]string{
		{header + "1,0\n,\n2,1\n", "[[1 0] [2 1]]", "in.csv:3: the row has no values"},
		{header + "1,0\r\n\r\n3\r\n", "[[1 0] [3 NaN]]", "in.csv:4: column thetadot has no value"},
		{",theta,thetadot\n0,,\n", "[[NaN NaN]]", "in.csv:2: column theta"},
		{"0,1\n1.0,0.0\n", "[[0 1] [1 0]]", "in.csv:1: this line is read as a row, but may be a header"},
		{"NA,NA\n1,2\n", "[[NaN NaN] [1 2]]", "in.csv:1: column theta"},
		{"3,\n1,2\n", "[[3 NaN] [1 2]]", "in.csv:1: column thetadot"},
		{"#N/A,4\n1,2\n", "[[NaN 4] [1 2]]", "in.csv:1: column theta"},
		{"1.O,2\n1,2\n", "[[1 2]]", "in.csv:1: the line is not a row of numbers"},
		{"name,theta,thetadot\na,1,2\nSource: me\n", "[[1 2]]", "in.csv:3: the line ends before"},
		{header + "1,2\nTotal,2\n", "[[1 2]]", `in.csv:3: the row "Total" is skipped`},
		{"name,theta,thetadot\nmean,1,2\nGrand Total,1,2\n", "[[1 2]]", "in.csv:3: the row"},
		{header + "1,2\n1,3\n2,4\n4,9\n", "[[1 2] [1 3] [2 4] [4 9]]", "in.csv:5: this last row is the sum"},
		{header + strings.Repeat(",\n", 9), "[]", "in all, 9 empty rows were skipped"},
	}
	for _, cell := range []string{"", "NA", "NaN", "-nan", "#N/A", "#DIV/0!", "#NV", "<NA>", "NULL", "None", "missing", ".", "[nan]"} {
		cases = append(cases, [3]string{header + "1,2\n" + cell + ",3\n", "[[1 2] [NaN 3]]", "in.csv:3: column theta has no value"})
	}
	for _, c := range cases {
		got, warnings, err := readAndWarn(strings.NewReader(c[0]), Numeric("theta", "thetadot"))
		if err != nil || got != c[1] || !strings.Contains(warnings, c[2]) {
			t.Errorf("%q gives %s, %q, %v", c[0], got, warnings, err)
		}
	}
	if got, warnings, _ := readAndWarn(strings.NewReader("x\n1\n\n2\n\"\"\n\n"), Numeric("x")); got != "[[1] [2]]" ||
		strings.Count(warnings, "\n") != 2 || !strings.Contains(warnings, ":3:") || !strings.Contains(warnings, ":5:") {
		t.Errorf("one column gives %s, %q", got, warnings)
	}
}

func TestARowNeedsNoInputAfterIt(t *testing.T) {
	for _, text := range []string{"1,2\n", "1,2\r", "theta;thetadot\r\n1;2\r\n", "\xFF\xFE1\x00,\x002\x00\n\x00"} {
		stalled := iotest.ErrReader(errors.New("read past the row"))
		r, err := Open(io.MultiReader(strings.NewReader(text), onRead{t, stalled}), "in.csv", Numeric("theta", "thetadot"), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if row, err := r.Next(); err != nil || fmt.Sprint(row.Numbers) != "[1 2]" {
			t.Errorf("%q gives %v, %v", text, row, err)
		}
	}
}

type onRead struct {
	t *testing.T
	io.Reader
}

func (r onRead) Read(p []byte) (int, error) {
	r.t.Error("the reader would have waited")
	return r.Reader.Read(p)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "theta,thetadot\n1.5,-2\n0.25,1e-3\n"
	utf16, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(clean)
	for _, text := range []string{
		clean, "\uFEFF" + clean, utf16, strings.ReplaceAll(clean, "\n", "\r\n"), strings.ReplaceAll(clean, "\n", "\r"),
		"theta;thetadot\n1,5;-2\n0,25;1E-03\n",
		"sep=;\nTheta;THETADOT;\n1,5;−2;\n;;\n0,25;0,001;",
		"theta\tthetadot\n1,5\t-2\n0,25\t0,001\n",
		"\"theta\",\"thetadot\"\n\"1,5\",\"-2\"\n\"0,25\",\"0,001\"\n",
		"My states, of Monday\n\n theta , thetadot \n\n1.5, -2\n# a comment\n0.25 ,.001\n",
		",note,thetadot,θ\n0,\"a, b\",-2,1.5\n1,caf\xe9,1e-3,0.25\n",
		"# theta thetadot\n1.5  -2\n0.25 1e-3\n",
		"theta,thetadot\n[1.5],tensor([-2.])\nnp.float64(0.25),\"array([0.001], dtype=float32)\"\n",
		strings.ReplaceAll(clean, "\n", "\r\r\n"),
		"1.5,-2\n0.25,1e-3", "Start states\n1,5;-2\n0,25;1e-3\n",
		"theta,thetadot\n1.5,-2\n\uFEFFtheta,thetadot\n0.25,1e-3\n",
	} {
		if got, err := read(text); err != nil || got != "[[1.5 -2] [0.25 0.001]]" {
			t.Errorf("%q gives %s, %v", text, got, err)
		}
	}
}

func TestWhatIsAmbiguousOrBrokenIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "is empty",
		"theta,speed\n1,2\n":                    `in.csv:1: the header has no column "thetadot"; it has "speed"`,
		"angle,speed\n1,2\n":                    `no column "theta"`,
		"theta,theta,thetadot\n1,2,3\n":         "twice",
		"1,2,3\n":                               "there is no header",
		"theta,thetadot\n1,5,2,5\n":             "in.csv:2: the row has 4 values",
		"theta thetadot\n1 2\n3\n":              "in.csv:3: the row has 1 values",
		"theta,thetadot\n1,1/2\n":               "is not a number",
		"theta,thetadot\n1,[1. 2.]\n":           "is not one number",
		"PAR1 and no more":                      "not a whole Parquet file",
		"theta,thetadot\n1,two\n":               `"two" is not a number`,
		"theta\tthetadot\n1,234\t2\n":           "ambiguous",
		"theta;thetadot\n1.234;2,5\n":           "one decimal mark",
		"theta;thetadot\n1.234,5;2\n":           "thousands",
		"theta,thetadot,note\n1,2,\"a\n3,4,b\n": "never closed",
		"PK\x03\x04\x00\x00binary":              "not a text file",
	} {
		if _, err := read(text); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestLongLinesAndOpenQuotesAreRefusedEarly(t *testing.T) {
	for text, want := range map[string]string{
		strings.Repeat("1", input.MaxLine+1):                       "in.csv:1: the line is longer",
		"x,note\n1,\"a\n" + strings.Repeat("2,b\n", input.MaxLine): "in.csv:2: a quote is never closed",
	} {
		if _, _, err := readAndWarn(strings.NewReader(text), Numeric("x")); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestWrittenTextStaysText(t *testing.T) {
	var out strings.Builder
	w := NewWriter(&out, []string{"a"})
	if err := w.Row("=1+1", "-3", []float64{math.NaN(), 1e6, 0.1}, true); err != nil || w.Flush() != nil || out.String() != "a\n'=1+1,-3,,1000000,0.1,true\n" {
		t.Errorf("got %q, %v", &out, err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("theta;thetadot\n1,5;2\n")
	f.Add("\"\n1 2\n")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := read(text); err != nil && !input.IsBad(err) {
			t.Errorf("not bad input: %v", err)
		}
	})
}
