package input

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// Undecodable stands in the text for bytes of a legacy code page. They do no harm in a comment or
// an ignored column, so only the reader that meets one complains.
const Undecodable = '\uFFFD'

// NotUTF8 is the complaint about Undecodable.
const NotUTF8 = "a character here is in an unknown encoding; save the file as UTF-8"

var tidy = strings.NewReplacer(
	"\r\r\n", "\n", "\r\n", "\n", "\r", "\n",
	"\uFEFF", "", "\u200B", "", "\x1A", "", // marks of joined files, zero-width spaces, and the DOS end of file
	"\u00A0", " ", "\u202F", " ", "\u2009", " ",
	"\u2212", "-", "\u2013", "-",
)

// ReadText reads up to limit bytes of UTF-8, UTF-16 or UTF-32. It returns UTF-8 with plain line
// ends, spaces and minus signs.
func ReadText(r io.Reader, source string, limit int) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err != nil {
		return "", Errorf("read %s: %w", source, err)
	}
	if len(raw) > limit {
		return "", Errorf("%s is larger than the limit of %s", source, size(limit))
	}
	if raw, err = encodingOf(raw).NewDecoder().Bytes(raw); err != nil {
		return "", Errorf("decode %s: %w", source, err)
	}
	raw = bytes.TrimRight(raw, "\x00")
	if bytes.IndexByte(raw, 0) >= 0 {
		return "", notText(source)
	}
	return norm.NFC.String(tidy.Replace(string(raw))), nil
}

func notText(source string) error {
	return Errorf("%s is not a text file; save it as plain text or CSV", source)
}

// encodingOf goes by the byte-order mark, or else by the zero byte of a first ASCII character.
func encodingOf(raw []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch {
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xFF\xFE"), len(raw) > 1 && raw[0] != 0 && raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xFE\xFF"), len(raw) > 1 && raw[0] == 0 && raw[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return unicode.UTF8
}

func size(count int) string {
	if count >= 1<<20 {
		return fmt.Sprintf("%d MiB", count>>20)
	}
	return fmt.Sprintf("%d KiB", count>>10)
}

// Quote quotes text for a message, shortened if it is long.
func Quote(text string) string {
	if runes := []rune(text); len(runes) > 60 {
		text = string(runes[:57]) + "..."
	}
	return fmt.Sprintf("%q", text)
}
