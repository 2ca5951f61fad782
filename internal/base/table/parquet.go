package table

import (
	"errors"
	"io"
	"math"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/swingup/swingup/internal/base/input"
)

type parquetFile struct {
	*Reader
	names  []string
	places []int
	rows   *parquet.GenericReader[any]
	buffer []parquet.Row
	row    int
}

func openParquet(t *Reader, data *io.SectionReader) (_ format, err error) {
	defer t.recoverDamage(&err)
	file, err := parquet.OpenFile(data, data.Size())
	if err != nil {
		return nil, t.damaged(err)
	}
	f := &parquetFile{Reader: t, rows: parquet.NewGenericReader[any](file), buffer: make([]parquet.Row, 1)}
	paths := file.Schema().Columns()
	for _, path := range paths {
		f.names = append(f.names, strings.Join(path, "."))
	}
	if f.places, err = t.placesIn(f.names); err != nil {
		return nil, err
	}
	for i, place := range f.places {
		leaf, _ := file.Schema().Lookup(paths[place]...)
		if leaf.MaxRepetitionLevel > 0 || !t.columns[i].Text && !isPlainNumber(leaf.Node.Type()) {
			return nil, input.Errorf("%s: column %s holds %s, and not one float or integer a row", t.source, f.names[place], leaf.Node.Type())
		}
	}
	return f, nil
}

// isPlainNumber leaves out decimals and times, which are stored as integers with a scale.
func isPlainNumber(t parquet.Type) bool {
	switch t.Kind() {
	case parquet.Float, parquet.Double:
		return true
	case parquet.Int32, parquet.Int64:
		return strings.HasPrefix(t.String(), "INT")
	default:
		return false
	}
}

func (f *parquetFile) header() []string { return f.names }

func (f *parquetFile) next() (_ Row, err error) {
	defer f.recoverDamage(&err)
	if count, err := f.rows.ReadRows(f.buffer); count == 0 {
		if errors.Is(err, io.EOF) && int64(f.row) == f.rows.NumRows() {
			return Row{}, io.EOF
		}
		return Row{}, f.damaged(err)
	}
	f.row++
	row := Row{Line: f.row, Numbers: make([]float64, 0, len(f.places))}
	for i, place := range f.places {
		cell := f.buffer[0][place]
		for at := place; cell.Column() != place; at++ { // a list in an earlier column takes several values
			cell = f.buffer[0][at]
		}
		switch {
		case !f.columns[i].Text:
			row.Numbers = append(row.Numbers, numberOf(cell))
		case cell.IsNull():
			return Row{}, f.errorf(f.row, "column %s: the value is missing", f.columns[i].Name)
		case cell.Kind() == parquet.Double:
			row.Text = formatNumber(cell.Double())
		default:
			row.Text = cell.String()
		}
	}
	return row, nil
}

func numberOf(cell parquet.Value) float64 {
	switch cell.Kind() {
	case parquet.Double:
		return cell.Double()
	case parquet.Float:
		return float64(cell.Float())
	case parquet.Int32:
		return float64(cell.Int32())
	case parquet.Int64:
		return float64(cell.Int64())
	default:
		return math.NaN() // null
	}
}

func (t *Reader) damaged(cause any) error {
	return input.Errorf("%s is not a whole Parquet file: %v", t.source, cause)
}

// recoverDamage is needed because the library panics on some damaged files.
func (t *Reader) recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = t.damaged(cause)
	}
}
