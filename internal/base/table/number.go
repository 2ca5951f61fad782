package table

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/swingup/swingup/internal/base/input"
)

var (
	// maybeThousands matches what could be a whole number with a thousands separator, or a decimal.
	maybeThousands = regexp.MustCompile(`^[-+]?[1-9][0-9]{0,2},[0-9]{3}$`)
	// wrapped matches one number as NumPy and PyTorch print it: [2.], np.float32(2.0), tensor([2.]).
	wrapped = regexp.MustCompile(`^(?:(?:np\.float\d+|array|tensor)\()?\[*\s*([^\s\[\](),]+)\s*\]*(?:, *dtype=[\w.]+)?\)?$`)
	// missing matches no value as R, pandas, Julia, SQL, SAS and people write it.
	missing = regexp.MustCompile(`(?i)^(|[-+]?nan|na|n/a|n\.a\.|<na>|na_real_|null|none|nil|missing|\\N|[.?—]|--?)$`)
	// spreadsheetError matches #N/A, #DIV/0!, their translations, and the #### of a narrow column.
	spreadsheetError = regexp.MustCompile(`^#(N/[AD]|NV|[¡¿]?[A-Z/0]+[!?]|##+)$`)
	// withPi picks the cells that are read as formulas. Others are not, since 1/2 may be a date.
	withPi = regexp.MustCompile(`^[-+*/(). 0-9]*(pi|π)[-+*/(). 0-9]*$`)
)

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

func unwrap(cell string) string {
	if match := wrapped.FindStringSubmatch(cell); match != nil && strings.ContainsAny(cell, "[(") &&
		strings.Count(cell, "[") == strings.Count(cell, "]") && strings.Count(cell, "(") == strings.Count(cell, ")") {
		return match[1]
	}
	return cell
}

func isMissing(cell string) bool {
	return missing.MatchString(cell) || spreadsheetError.MatchString(cell)
}

// isValue reports whether a cell may stand in a column of numbers.
func isValue(cell string) bool {
	return isNumber(unwrap(cell)) || isMissing(cell) || withPi.MatchString(cell)
}

// marks notes how a file writes decimals, so that a comma is never misread in silence.
type marks struct{ point, comma, doubtful sighting }

type sighting struct {
	cell string
	line int
}

func (m *marks) read(cell string, line int, formula func(string) (float64, error)) (float64, error) {
	value, err := parseNumber(cell)
	if err != nil {
		cell = unwrap(cell)
		value, err = parseNumber(cell)
	}
	var first *sighting
	switch {
	case err != nil && isMissing(cell):
		return math.NaN(), nil
	case err != nil && formula != nil && withPi.MatchString(cell):
		return formula(cell)
	case err != nil && strings.HasPrefix(cell, "["):
		return 0, fmt.Errorf("%s is not one number; give each value a column of its own", input.Quote(cell))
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

// mixed returns the first number with a comma, and whether there is also one with a point.
func (m *marks) mixed() (comma sighting, found bool) {
	if comma = m.comma; comma.line == 0 {
		comma = m.doubtful
	}
	return comma, comma.line > 0 && m.point.line > 0
}

// undecided takes semicolons between cells as the sign of decimal commas.
func (m *marks) undecided(delimiter rune) bool {
	return m.doubtful.line > 0 && m.comma.line == 0 && delimiter != ';'
}
