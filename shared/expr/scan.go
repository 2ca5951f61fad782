package expr

import (
	"regexp"
	"strings"
	"unicode"
)

// A token's text is empty at the end of the formula.
type token struct {
	text   string
	column int
}

var (
	numberPattern = regexp.MustCompile(`^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?`)
	// synonyms are what people paste from papers and other languages. A value may be two tokens.
	synonyms = []struct{ from, to string }{
		{"**", "^"}, {"×", "*"}, {"·", "*"}, {"⋅", "*"}, {"÷", "/"}, {"−", "-"},
		{"²", "^ 2"}, {"³", "^ 3"}, {"⁴", "^ 4"}, {"∞", "inf"}, {".inf", "inf"}, {".Inf", "inf"}, {".nan", "nan"},
	}
)

func startsName(r rune) bool { return r == '_' || unicode.IsLetter(r) }

func continuesName(r rune) bool {
	return startsName(r) || unicode.IsDigit(r) || unicode.IsMark(r) || '₀' <= r && r <= '₉'
}

// IsName reports whether a formula reads text as one name.
func IsName(text string) bool { return text != "" && leadingName(text) == text }

func leadingName(text string) string {
	for i, r := range text {
		if i == 0 && !startsName(r) || !continuesName(r) {
			return text[:i]
		}
	}
	return text
}

func scan(formula string) (tokens []token) {
	column := 1
	for formula != "" {
		word, meaning := nextWord(formula)
		for text := range strings.FieldsSeq(meaning) {
			tokens = append(tokens, token{text, column})
		}
		formula, column = formula[len(word):], column+len([]rune(word))
	}
	return append(tokens, token{"", column})
}

func nextWord(text string) (word, meaning string) {
	for _, s := range synonyms {
		if strings.HasPrefix(text, s.from) {
			return s.from, s.to
		}
	}
	if word = leadingName(text); word == "" {
		word = numberPattern.FindString(text)
	}
	if word == "" {
		for word = range strings.SplitSeq(text, "") {
			break
		}
	}
	return word, word
}
