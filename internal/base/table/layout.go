package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/swingup/swingup/internal/base/input"
)

// maxPreamble is how many lines may stand above the header.
const maxPreamble = 50

var delimiters = []rune{';', '\t', ',', '|', ' '}

// layout is how a file is laid out.
type layout struct {
	delimiter rune
	names     []string // of the header; nil if there is none
	width     int
	places    []int // of each wanted column
	skip      int   // lines before the data
}

func newReader(text io.Reader, delimiter rune) *csv.Reader {
	r := csv.NewReader(text)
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
	cells, _ := newReader(strings.NewReader(line), delimiter).Read() // a line that does not parse has no cells
	return cells
}

// findLayout looks for a line that names all the columns, or else for the first line of numbers.
func findLayout(t *Reader, lines *feed) (layout, error) {
	var above []string // the likeliest attempt at a header
	var skipped []int  // the lines that are neither blank nor comments
	aboveLine, columns := 0, t.columns
	for lines.number < maxPreamble {
		line, err := lines.line()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return layout{}, err
		}
		for _, delimiter := range delimiters {
			cells := trim(split(strings.TrimLeft(line, "#% "), delimiter))
			if l, found, err := asHeader(cells, columns); err != nil {
				return l, t.errorf(lines.number, "%w", err)
			} else if found {
				l.delimiter, l.skip = delimiter, lines.number
				return l, nil
			}
			if delimiter != ' ' && !isComment(line) && len(cells) >= max(len(above), 1) && !slices.ContainsFunc(cells, isNumber) && !isData(line, columns) {
				above, aboveLine = cells, lines.number
			}
		}
		l, numeric := asData(line, columns)
		switch {
		case !numeric:
			if strings.TrimSpace(line) != "" && !isComment(line) && !strings.HasPrefix(line, "sep=") {
				skipped = append(skipped, lines.number)
			}
			continue
		case len(above) >= min(l.width, len(columns)) || slices.ContainsFunc(columns, func(c Column) bool { return c.find(above) >= 0 }):
			return l, t.errorf(aboveLine, "the header has %s", lacking(above, columns))
		case l.width != len(columns):
			return l, t.errorf(lines.number, "there is no header, and this row has %d values for the %d columns %s; add a header that names them",
				l.width, len(columns), names(columns))
		}
		warnOfNoHeader(t, skipped, trim(split(line, l.delimiter)), lines.number)
		lines.put(line)
		l.skip = lines.number - 1
		return l, nil
	}
	if above == nil {
		return layout{}, input.Errorf("%s is empty; expected the columns %s", t.source, names(columns))
	}
	return layout{}, t.errorf(aboveLine, "the header has %s", lacking(above, columns))
}

// warnOfNoHeader gives the doubts that a header would settle, about the lines up to the first row.
func warnOfNoHeader(t *Reader, skipped []int, first []string, line int) {
	for _, title := range skipped {
		t.Warn("lines were taken for titles", title, "the line is not a row of numbers, and is skipped as a title")
	}
	for i, cell := range first {
		if cell != strconv.Itoa(i) {
			return
		}
	}
	if len(first) == len(t.columns) {
		t.Warn("headers", line, "this line is read as a row, but may be a header that numbers the columns, as pandas writes it; "+
			"to settle that, put the header %s in its place or above it", strings.ReplaceAll(names(t.columns), " ", ""))
	}
}

func isComment(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "#") }

func asHeader(cells []string, columns []Column) (l layout, found bool, err error) {
	l = layout{names: cells, width: len(cells)}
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

func isData(line string, columns []Column) bool {
	_, numeric := asData(line, columns)
	return numeric
}

func asData(line string, columns []Column) (l layout, numeric bool) {
	for _, delimiter := range delimiters {
		all := split(line, delimiter)
		cells := trim(all)
		if len(cells) == 0 || isComment(line) && !spreadsheetError.MatchString(cells[0]) {
			continue
		}
		if delimiter != ' ' && len(cells) < len(columns) && len(all) == len(columns) {
			cells = all // the last values are missing
		}
		// One cell is only the answer if no delimiter parts it, so that 1,5 is two values.
		if len(cells) == 1 && delimiter != ' ' {
			continue
		}
		if len(columns) > 0 && columns[0].Text && len(cells) == len(columns) && slices.ContainsFunc(cells[1:], isNumber) {
			cells[0] = "0"
		}
		if !slices.ContainsFunc(cells, func(cell string) bool { return !isValue(cell) }) && (len(cells) == len(columns) || slices.ContainsFunc(cells, isNumber)) {
			l = layout{delimiter: delimiter, width: len(cells)}
			for i := range columns {
				l.places = append(l.places, i)
			}
			return l, true
		}
	}
	return l, false
}

// lacking says which column a header lacks, and what it has instead.
func lacking(header []string, columns []Column) string {
	var unused []string
	for i, cell := range header {
		if !slices.ContainsFunc(columns, func(c Column) bool { return c.find(header) == i }) {
			unused = append(unused, input.Quote(cell))
		}
	}
	absent := columns[max(0, slices.IndexFunc(columns, func(c Column) bool { return c.find(header) < 0 }))]
	hint := ""
	if strings.ContainsRune(strings.Join(header, ""), input.Undecodable) {
		hint = "; " + input.NotUTF8
	} else if len(unused) > 0 {
		hint = "; it has " + strings.Join(unused[:min(len(unused), 8)], ", ")
	}
	return fmt.Sprintf("no column %q%s (the columns needed are %s)", absent.Name, hint, names(columns))
}

func names(columns []Column) string {
	var all []string
	for _, c := range columns {
		all = append(all, c.Name)
	}
	return strings.Join(all, ", ")
}
