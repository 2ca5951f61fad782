package table

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/swingup/swingup/internal/base/input"
)

// maybeThousands matches what could be a whole number with a thousands separator, or a decimal.
var maybeThousands = regexp.MustCompile(`^[-+]?[1-9][0-9]{0,2},[0-9]{3}$`)

func parseNumber(cell string) (float64, error) {
	if strings.ContainsAny(cell, "_xX") { // Go's own spellings
		return 0, strconv.ErrSyntax
	}
	// A spreadsheet marks a number that is kept as text with an apostrophe.
	return strconv.ParseFloat(strings.Replace(strings.TrimPrefix(cell, "'"), ",", ".", 1), 64)
}

func isNumber(cell string) bool {
	_, err := parseNumber(cell)
	return err == nil
}

// marks notes how a file writes decimals, so that a comma is never misread in silence.
type marks struct{ point, comma, doubtful sighting }

type sighting struct {
	cell string
	line int
}

func (m *marks) read(cell string, line int) (float64, error) {
	value, err := parseNumber(cell)
	var first *sighting
	switch {
	case err != nil && strings.Count(cell, ",")+strings.Count(cell, ".") > 1:
		return 0, fmt.Errorf("%s is not a number; write it without thousands separators", input.Quote(cell))
	case err != nil:
		return 0, fmt.Errorf("%s is not a number", input.Quote(cell))
	case strings.Contains(cell, "."):
		first = &m.point
	case !strings.Contains(cell, ","):
		return value, nil
	case maybeThousands.MatchString(cell):
		first = &m.doubtful
	default:
		first = &m.comma
	}
	if first.line == 0 {
		*first = sighting{cell, line}
	}
	return value, nil
}

// check takes semicolons between cells as the sign of decimal commas.
func (m *marks) check(source string, delimiter rune) error {
	comma := m.comma
	if comma.line == 0 {
		comma = m.doubtful
	}
	switch {
	case comma.line > 0 && m.point.line > 0:
		return input.Errorf("%s:%d: %q has a comma and %q on line %d has a point, so one may be a thousands separator; use one decimal mark",
			source, comma.line, comma.cell, m.point.cell, m.point.line)
	case m.doubtful.line > 0 && m.comma.line == 0 && delimiter != ';':
		return input.Errorf("%s:%d: %q is ambiguous: its comma may mark decimals or thousands; write decimals with a point", source, comma.line, comma.cell)
	}
	return nil
}
