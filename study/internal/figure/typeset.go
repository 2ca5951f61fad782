package figure

import (
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// The font lacks most superscripts, so each is drawn as its small, raised counterpart.
const (
	superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
	superscribed = "0123456789-+"
)

// dots maps the combining marks of time derivatives to glyphs that stand alone.
var dots = map[rune]string{'\u0307': "˙", '\u0308': "¨"}

// Shares of the font's size.
const (
	superscriptSize, superscriptRise = 0.7, 0.38
	tallLetterRise                   = 0.2 // of a dot, which the font places for a short letter
)

// typesetter draws what the canvases cannot: superscripts, and a dot above a Greek letter.
type typesetter struct{ vg.Canvas }

func (c typesetter) FillString(face font.Face, at vg.Point, text string) {
	var plain []rune
	flush := func() {
		if len(plain) > 0 {
			c.Canvas.FillString(face, at, string(plain))
			at.X, plain = at.X+face.Width(string(plain)), nil
		}
	}
	last := ' '
	for _, r := range text {
		switch raised := slices.Index([]rune(superscripts), r); {
		case raised >= 0:
			flush()
			small, glyph := face, strings.Replace(superscribed[raised:raised+1], "-", "−", 1)
			small.Font.Size *= superscriptSize
			c.Canvas.FillString(small, at.Add(vg.Point{Y: superscriptRise * face.Font.Size}), glyph)
			at.X += small.Width(glyph)
		case dots[r] != "":
			flush()
			above := vg.Point{X: at.X - (face.Width(string(last))+face.Width(dots[r]))/2, Y: at.Y}
			if !unicode.IsLower(last) || strings.ContainsRune("bdfhkltβδζθϑλξϕ", last) {
				above.Y += tallLetterRise * face.Font.Size
			}
			c.Canvas.FillString(face, above, dots[r])
		default:
			plain, last = append(plain, r), r
		}
	}
	flush()
}

// Drawable reports whether the font of the figures has every letter of text.
func Drawable(text string) bool {
	face := font.DefaultCache.Lookup(sans(1), 1)
	return !strings.ContainsFunc(text, func(r rune) bool {
		glyph, _ := face.Face.GlyphIndex(nil, r)
		return glyph == 0 && !strings.ContainsRune(superscripts, r)
	})
}
