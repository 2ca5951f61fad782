package input

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// MaxLine limits a line, in bytes.
const MaxLine = 1 << 20

// Lines is ReadText a line at a time. It never waits for more input than the line that it returns.
type Lines struct {
	scanner *bufio.Scanner
	source  string
	number  int
	afterCR bool // the last line ended with a carriage return, which a line feed may yet complete
}

// NewLines waits for the first bytes of r, which tell its encoding.
func NewLines(r io.Reader, source string) *Lines {
	buffered := bufio.NewReaderSize(r, 1<<16)
	start, _ := buffered.Peek(2) // an error comes again with the first line
	if string(start) == "\xFF\xFE" || string(start) == "\x00\x00" {
		start, _ = buffered.Peek(4)
	}
	if r = buffered; encodingOf(start) != unicode.UTF8 {
		r = transform.NewReader(buffered, encodingOf(start).NewDecoder())
	}
	l := &Lines{scanner: bufio.NewScanner(r), source: source}
	l.scanner.Buffer(make([]byte, 1<<16), MaxLine)
	l.scanner.Split(l.split)
	return l
}

// split ends a line at its first carriage return, and later drops the rest of \r\n or \r\r\n.
func (l *Lines) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if l.afterCR {
		switch {
		case string(data) == "\r" && !atEOF:
			return 0, nil, nil
		case bytes.HasPrefix(data, []byte("\n")):
			advance = 1
		case bytes.HasPrefix(data, []byte("\r\n")):
			advance = 2
		}
	}
	end := bytes.IndexAny(data[advance:], "\r\n")
	switch {
	case end >= 0:
		l.afterCR = data[advance+end] == '\r'
		return advance + end + 1, data[advance : advance+end], nil
	case atEOF && len(data) > advance:
		return len(data), data[advance:], nil
	}
	return 0, nil, nil
}

// Next returns a line without its end, or io.EOF.
func (l *Lines) Next() (string, error) {
	l.number++
	if !l.scanner.Scan() {
		switch err := l.scanner.Err(); {
		case errors.Is(err, bufio.ErrTooLong):
			return "", Errorf("%s:%d: the line is longer than the limit of %s", l.source, l.number, size(MaxLine))
		case err != nil:
			return "", Errorf("read %s: %w", l.source, err)
		}
		return "", io.EOF
	}
	raw := bytes.TrimRight(l.scanner.Bytes(), "\x00")
	if !slices.ContainsFunc(raw, func(b byte) bool { return b >= utf8.RuneSelf || b < ' ' && b != '\t' }) {
		return string(raw), nil
	}
	if bytes.IndexByte(raw, 0) >= 0 {
		return "", notText(l.source)
	}
	return norm.NFC.String(tidy.Replace(strings.ToValidUTF8(string(raw), string(Undecodable)))), nil
}
