package table

import (
	"encoding/csv"
	"slices"
	"strings"

	"github.com/swingup/swingup/internal/base/input"
)

// maxPreamble is how many lines may stand above the header.
const maxPreamble = 50

var delimiters = []rune{';', '\t', ',', '|', ' '}

// layout is how a file is laid out.
type layout struct {
	delimiter rune
	header    []string // nil if there is none
	width     int
	places    []int // of each wanted column
	skip      int   // lines before the data
}

func newReader(text string, delimiter rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = delimiter, -1, true, delimiter != '\t'
	return r
}

// trim drops the spaces round each cell, and the empty cells at the end of a row.
func trim(cells []string) []string {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func split(line string, delimiter rune) []string {
	cells, _ := newReader(line, delimiter).Read() // a line that does not parse has no cells
	return trim(cells)
}

// findLayout looks for a line that names all the columns, or else for the first line of numbers.
func findLayout(text, source string, columns []Column) (layout, error) {
	var above []string // the likeliest attempt at a header
	aboveLine, number := 0, 0
	for line := range strings.Lines(text) {
		if number++; number > maxPreamble {
			break
		}
		for _, delimiter := range delimiters {
			cells := split(strings.TrimLeft(line, "#% "), delimiter)
			if l, found, err := asHeader(cells, columns); err != nil {
				return l, input.Errorf("%s:%d: %w", source, number, err)
			} else if found {
				l.delimiter, l.skip = delimiter, number
				return l, nil
			}
			if delimiter != ' ' && !isComment(line) && len(cells) >= max(len(above), 1) && !slices.ContainsFunc(cells, isNumber) {
				above, aboveLine = cells, number
			}
		}
		l, numeric := asData(line, columns)
		switch {
		case !numeric:
			continue
		case len(above) >= min(l.width, len(columns)) || slices.ContainsFunc(columns, func(c Column) bool { return c.find(above) >= 0 }):
			return l, missingColumn(source, aboveLine, above, columns)
		case l.width != len(columns):
			return l, input.Errorf("%s:%d: there is no header, and this row has %d values for the %d columns %s; add a header that names them",
				source, number, l.width, len(columns), names(columns))
		}
		l.skip = number - 1
		return l, nil
	}
	if above == nil {
		return layout{}, input.Errorf("%s is empty; expected the columns %s", source, names(columns))
	}
	return layout{}, missingColumn(source, aboveLine, above, columns)
}

func isComment(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "#") }

func asHeader(cells []string, columns []Column) (l layout, found bool, err error) {
	l = layout{header: cells, width: len(cells)}
	for _, c := range columns {
		place := c.find(cells)
		if place < 0 {
			if i := slices.Index(cells, c.Name); i >= 0 {
				err = input.Errorf("the header names the column %s twice", c.Name)
			} else {
				return l, false, nil
			}
		}
		if slices.Contains(l.places, place) && place >= 0 {
			return l, false, nil
		}
		l.places = append(l.places, place)
	}
	return l, true, err
}

func asData(line string, columns []Column) (l layout, numeric bool) {
	for _, delimiter := range delimiters {
		cells := split(line, delimiter)
		// One cell is only the answer if no delimiter parts it, so that 1,5 is two values.
		if len(cells) == 0 || len(cells) == 1 && delimiter != ' ' || isComment(line) {
			continue
		}
		if len(columns) > 0 && columns[0].Text && len(cells) == len(columns) {
			cells[0] = "0"
		}
		if !slices.ContainsFunc(cells, func(cell string) bool { return !isNumber(cell) }) {
			l = layout{delimiter: delimiter, width: len(cells)}
			for i := range columns {
				l.places = append(l.places, i)
			}
			return l, true
		}
	}
	return l, false
}

func missingColumn(source string, line int, header []string, columns []Column) error {
	var unused []string
	for i, cell := range header {
		if !slices.ContainsFunc(columns, func(c Column) bool { return c.find(header) == i }) {
			unused = append(unused, input.Quote(cell))
		}
	}
	missing := columns[max(0, slices.IndexFunc(columns, func(c Column) bool { return c.find(header) < 0 }))]
	hint := ""
	if strings.ContainsRune(strings.Join(header, ""), input.Undecodable) {
		hint = "; " + input.NotUTF8
	} else if len(unused) > 0 {
		hint = "; it has " + strings.Join(unused[:min(len(unused), 8)], ", ")
	}
	return input.Errorf("%s:%d: the header has no column %q%s (the columns needed are %s)", source, line, missing.Name, hint, names(columns))
}

func names(columns []Column) string {
	var all []string
	for _, c := range columns {
		all = append(all, c.Name)
	}
	return strings.Join(all, ", ")
}
