package table

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/swingup/swingup/internal/base/input"
)

func read(text string) (string, error) {
	rows, err := Read(strings.NewReader(text), "in.csv", Numeric("theta", "thetadot"))
	var numbers [][]float64
	for _, row := range rows {
		numbers = append(numbers, row.Numbers)
	}
	return fmt.Sprint(numbers), err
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
		"theta,thetadot\n1,2\n3\n":              "in.csv:3: column thetadot: the value is missing",
		"theta,thetadot\n1,two\n":               `"two" is not a number`,
		"theta,thetadot\n#N/A,2\n":              "is not a number",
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
