package export

import (
	"context"
	"fmt"
	"io"
	"reflect"

	"github.com/parquet-go/parquet-go"
)

const rowsPerGroup = 1 << 17

func writeParquet(ctx context.Context, out io.Writer, t Table) error {
	// A schema made from a struct keeps the order of its columns; a parquet.Group sorts them.
	var fields []reflect.StructField
	for i, c := range t.columns {
		field := reflect.StructField{Name: fmt.Sprint("C", i), Type: reflect.TypeFor[float64](), Tag: reflect.StructTag(fmt.Sprintf("parquet:%q", c.name))}
		if c.whole {
			field.Type = reflect.TypeFor[int64]()
		} else if c.words != nil {
			field.Type = reflect.TypeFor[string]()
		}
		fields = append(fields, field)
	}
	schema := parquet.NewSchema("swingup", parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()))
	w := parquet.NewWriter(out, schema, parquet.MaxRowsPerRowGroup(rowsPerGroup), parquet.Compression(&parquet.Snappy))
	rows := []parquet.Row{make(parquet.Row, len(fields))}
	err := t.each(ctx, func(row []float64) error {
		for i, c := range t.columns {
			cell := parquet.DoubleValue(row[i])
			if c.whole {
				cell = parquet.Int64Value(int64(row[i]))
			} else if c.words != nil {
				cell = parquet.ByteArrayValue([]byte(c.words[int(row[i])]))
			}
			rows[0][i] = cell.Level(0, 0, i)
		}
		_, err := w.WriteRows(rows)
		return err
	})
	if err != nil {
		return err
	}
	return w.Close()
}
