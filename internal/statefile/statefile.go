// Package statefile reads a user's table of states, and warns of what only the problem can show to be doubtful.
package statefile

import (
	"errors"
	"io"
	"math"
	"slices"

	"github.com/rs/zerolog"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/base/table"
	"github.com/swingup/swingup/shared/expr"
	"github.com/swingup/swingup/shared/spec"
)

// MaxRows limits a file that is held in memory.
const MaxRows = 10_000_000

// farAngle is two turns. Few people ask further than that from the middle of the range in radians.
const farAngle = 4 * math.Pi

// Reader is a table.Reader whose columns include a problem's states.
type Reader struct {
	*table.Reader
	source string
	angles []angle
}

// angle is a state of period 2 pi that has not been warned of.
type angle struct {
	name         string
	place        int // in a row's numbers
	middle, last float64
}

// Open reads up to the first row. Warnings go to log.
func Open(r io.Reader, source string, states []spec.State, columns []table.Column, log *zerolog.Logger) (*Reader, error) {
	rows, err := table.Open(r, source, columns, table.Options{Formula: Number, Warn: func(message string) { log.Warn().Msg(message) }})
	if err != nil {
		return nil, err
	}
	f := &Reader{Reader: rows, source: source}
	numeric := slices.DeleteFunc(slices.Clone(columns), func(c table.Column) bool { return c.Text })
	for _, state := range states {
		if middle := (state.Low + state.High) / 2; math.Abs(state.Period-2*math.Pi) < 1e-3 {
			place := slices.IndexFunc(numeric, func(c table.Column) bool { return c.Name == state.Name })
			f.angles = append(f.angles, angle{state.Name, place, middle, middle})
		}
	}
	return f, nil
}

// Number evaluates a formula without names, such as -pi/2.
func Number(formula string) (float64, error) {
	node, err := new(expr.Graph).Parse(formula, expr.Scope{})
	if err != nil {
		return 0, err
	}
	return node.Value, nil
}

// Next returns a row as soon as it has been read, or io.EOF.
func (f *Reader) Next() (table.Row, error) {
	row, err := f.Reader.Next()
	for i := len(f.angles) - 1; i >= 0 && err == nil; i-- {
		a := &f.angles[i]
		v := row.Numbers[a.place]
		// A trajectory in radians may wind far, but it gets there in small steps.
		if math.Abs(v-a.middle) > farAngle && math.Abs(v) <= 720 && math.Abs(v-a.last) > math.Pi {
			f.Warn("angles look like degrees", row.Line, "%s = %g looks like degrees, but is read as radians; if so, multiply the column by pi/180", a.name, v)
			f.angles = slices.Delete(f.angles, i, i+1)
		} else if !math.IsNaN(v) {
			a.last = v
		}
	}
	return row, err
}

// All returns the remaining rows, up to MaxRows.
func (f *Reader) All() (rows []table.Row, err error) {
	for len(rows) <= MaxRows {
		row, err := f.Next()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return nil, input.Errorf("%s has more than the limit of %d rows; split it", f.source, MaxRows)
}
