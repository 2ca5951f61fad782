// Package export streams a sweep's tables to CSV, NPZ, Parquet and MATLAB files.
package export

import (
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/base/table"
)

// Table is rows that are worked out as they are written.
type Table struct {
	columns []column
	rows    func(ctx context.Context, emit func(row []float64) error) error
}

// pause is emitted in place of a row before the table may wait for its input.
var pause []float64

// each is rows without the pauses.
func (t Table) each(ctx context.Context, emit func(row []float64) error) error {
	return t.rows(ctx, func(row []float64) error {
		if row == nil {
			return nil
		}
		return emit(row)
	})
}

// A column holds numbers, or whole numbers, or indices into words.
type column struct {
	name  string
	whole bool
	words []string
}

func numbers(names ...[]string) (columns []column) {
	for _, name := range slices.Concat(names...) {
		columns = append(columns, column{name: name})
	}
	return columns
}

// Format is a file format, named by its extension.
type Format string

// The formats. In NPZ and MAT files each column is an array of its own.
const (
	CSV     Format = ".csv"
	NPZ     Format = ".npz"
	Parquet Format = ".parquet"
	MAT     Format = ".mat"
)

var writers = map[Format]func(context.Context, io.Writer, Table) error{CSV: writeCSV, NPZ: writeNPZ, Parquet: writeParquet, MAT: writeMAT}

// FormatOf goes by the extension of a path. For "-" it gives CSV.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(filepath.Ext(path)))
	if path == "-" {
		format = CSV
	}
	if writers[format] == nil {
		return "", input.Errorf("cannot tell a format from the name %q: end it in .csv, .npz, .parquet or .mat", path)
	}
	return format, nil
}

// Write writes the table. Its memory does not grow with the rows; NPZ and MAT go through temporary files.
func (t Table) Write(ctx context.Context, w io.Writer, format Format) error {
	if _, err := FormatOf(string(format)); err != nil {
		return err
	}
	return writers[format](ctx, w, t)
}

func writeCSV(ctx context.Context, out io.Writer, t Table) error {
	var header []string
	for _, c := range t.columns {
		header = append(header, c.name)
	}
	w, cells := table.NewWriter(out, header), make([]any, len(header))
	err := t.rows(ctx, func(row []float64) error {
		if row == nil {
			return w.Flush()
		}
		for i, c := range t.columns {
			if cells[i] = row[i]; c.words != nil {
				cells[i] = c.words[int(row[i])]
			}
		}
		return w.Row(cells...)
	})
	if err != nil {
		return err
	}
	return w.Flush()
}
