// Package table reads CSV files as people save them, and writes plain ones.
package table

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/swingup/swingup/internal/base/input"
)

// MaxSize limits a file, in bytes.
const MaxSize = 256 << 20

// Column is a column to read.
type Column struct {
	Name  string
	Alias string // another name for it
	Text  bool   // only the first column may be text
}

func (c Column) find(header []string) int {
	place := input.Match(c.Name, header)
	if place < 0 && c.Alias != "" {
		return input.Match(c.Alias, header)
	}
	return place
}

// Numeric returns columns of numbers.
func Numeric(names ...string) (columns []Column) {
	for _, name := range names {
		columns = append(columns, Column{Name: name})
	}
	return columns
}

// Row is a row of a file.
type Row struct {
	Line    int
	Text    string
	Numbers []float64
}

// Read returns the given columns of a file, and ignores any others. It finds the encoding, the
// delimiter, the decimal mark and the header, and skips titles, comments and blank rows. Without a
// header the file must have just these columns, in order. What is ambiguous is an error.
func Read(r io.Reader, source string, columns []Column) ([]Row, error) {
	text, err := input.ReadText(r, source, MaxSize)
	if err != nil {
		return nil, err
	}
	l, err := findLayout(text, source, columns)
	if err != nil {
		return nil, err
	}
	for range l.skip {
		_, text, _ = strings.Cut(text, "\n")
	}
	reader := newReader(text, l.delimiter)
	reader.ReuseRecord = true
	var rows []Row
	var seen marks
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, seen.check(source, l.delimiter)
		} else if err != nil {
			return nil, input.Errorf("read %s: %w", source, err)
		}
		line, _ := reader.FieldPos(0)
		row := Row{Line: l.skip + line}
		// A lenient reader takes all that follows an open quote as one cell, and rows would vanish.
		if last := cells[len(cells)-1]; reader.InputOffset() == int64(len(text)) && strings.Contains(strings.TrimSpace(last), "\n") &&
			!strings.HasSuffix(strings.TrimSpace(text), `"`) {
			return nil, input.Errorf("%s:%d: a quote is never closed", source, row.Line)
		}
		if cells = trim(cells); len(cells) == 0 || slices.Equal(cells, l.header) || isComment(cells[0]) && !l.holdsData(cells, columns) {
			continue
		}
		if len(cells) > l.width {
			return nil, input.Errorf("%s:%d: the row has %d values for %d columns; with decimal commas, part the values by semicolons",
				source, row.Line, len(cells), l.width)
		}
		for i, place := range l.places {
			if err := row.add(cells, place, columns[i], &seen); err != nil {
				return nil, input.Errorf("%s:%d: column %s: %w", source, row.Line, columns[i].Name, err)
			}
		}
		rows = append(rows, row)
	}
}

// holdsData tells a row whose label starts with #, or a spreadsheet's #N/A, from a comment.
func (l layout) holdsData(cells []string, columns []Column) bool {
	labelled := columns[0].Text || !slices.Contains(l.places, 0)
	return len(cells) == l.width && (labelled && isNumber(cells[l.places[len(l.places)-1]]) || spreadsheetError.MatchString(cells[0]))
}

var spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?]|#+)$`)

func (r *Row) add(cells []string, place int, column Column, seen *marks) error {
	switch {
	case place >= len(cells) || cells[place] == "":
		return errors.New("the value is missing")
	case strings.ContainsRune(cells[place], input.Undecodable):
		return errors.New(input.NotUTF8)
	case column.Text:
		r.Text = cells[place]
		return nil
	}
	value, err := seen.read(cells[place], r.Line)
	r.Numbers = append(r.Numbers, value)
	return err
}
