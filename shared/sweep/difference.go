package sweep

import (
	"slices"
	"strings"
)

// difference lists the lines that only one of two specs has, each with its section.
func difference(stored, given []byte) string {
	a, b := nestedLines(stored), nestedLines(given)
	var lines []string
	only := func(sign string, these, others []string) {
		for _, line := range these {
			if !slices.Contains(others, line) {
				lines = append(lines, "  "+sign+" "+line)
			}
		}
	}
	only("-", a, b)
	only("+", b, a)
	if len(lines) == 0 {
		return "  the same entries in another order"
	}
	return strings.Join(lines, "\n")
}

// nestedLines puts its top-level key in front of each indented line of YAML.
func nestedLines(text []byte) (lines []string) {
	var section string
	for line := range strings.Lines(string(text)) {
		trimmed := strings.TrimSpace(line)
		switch {
		case line[0] == ' ' || line[0] == '-':
			lines = append(lines, section+" "+strings.TrimPrefix(trimmed, "- "))
		case strings.HasSuffix(trimmed, ":"):
			section = trimmed
		default:
			lines = append(lines, trimmed)
		}
	}
	return lines
}
