package table

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// Writer writes CSV.
type Writer struct {
	csv   *csv.Writer
	cells []string
}

// NewWriter starts a table with its header.
func NewWriter(w io.Writer, header []string) *Writer {
	t := &Writer{csv: csv.NewWriter(w)}
	_ = t.csv.Write(header) // the error stays, and Flush returns it
	return t
}

// Row writes a row. A []float64 fills several cells, and NaN leaves its cell empty. Text that a
// spreadsheet would run as a formula gets an apostrophe in front.
func (t *Writer) Row(values ...any) error {
	t.cells = t.cells[:0]
	for _, value := range values {
		switch v := value.(type) {
		case []float64:
			for _, number := range v {
				t.cells = append(t.cells, formatNumber(number))
			}
		case float64:
			t.cells = append(t.cells, formatNumber(v))
		case string:
			if v != "" && strings.ContainsRune("=+-@\t\r", rune(v[0])) && !isNumber(v) {
				v = "'" + v
			}
			t.cells = append(t.cells, v)
		default:
			t.cells = append(t.cells, fmt.Sprint(v))
		}
	}
	return t.csv.Write(t.cells)
}

// Flush passes the rows so far on, also through a *bufio.Writer.
func (t *Writer) Flush() error {
	t.csv.Flush() // csv.NewWriter keeps a large enough bufio.Writer as its own buffer
	return t.csv.Error()
}

func formatNumber(v float64) string {
	switch {
	case math.IsNaN(v):
		return ""
	case v == 0:
		return "0"
	case v == math.Trunc(v) && math.Abs(v) < 1e15:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// Prefixed returns the names with a prefix, such as p_ for the costate.
func Prefixed(prefix string, names []string) (prefixed []string) {
	for _, name := range names {
		prefixed = append(prefixed, prefix+name)
	}
	return prefixed
}
