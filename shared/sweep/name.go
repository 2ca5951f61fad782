package sweep

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/swingup/swingup/internal/base/input"
)

const (
	maxName   = 500 // bytes
	maxFolder = 120 // well inside every file system's limit
)

// CheckName refuses what cannot name a sweep. Any one line of text up to 500 bytes can.
func CheckName(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return input.Errorf("the sweep's name is empty")
	case len(name) > maxName:
		return input.Errorf("the sweep's name has %d bytes; the limit is %d", len(name), maxName)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return input.Errorf("the sweep's name %q holds a control character or is not UTF-8", name)
	}
	return nil
}

// folderOf turns a name into one path segment that is safe in every store.
// Distinct names get distinct folders.
func folderOf(name string) string {
	var folder strings.Builder
	for i, c := range []byte(name) {
		plain := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '-' || c == '_' || c == '='
		if plain || c == '.' && i > 0 && i < len(name)-1 {
			folder.WriteByte(c)
		} else {
			fmt.Fprintf(&folder, "%%%02X", c)
		}
	}
	if folder.Len() <= maxFolder {
		return folder.String()
	}
	hash := digest([]byte(name))
	return folder.String()[:maxFolder-len(hash)-1] + "~" + hash
}

// digest returns 128 bits of SHA-256 in hexadecimal.
func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return fmt.Sprintf("%x", sum[:16])
}
