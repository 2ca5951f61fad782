package figure

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"
)

func labels(t ticker, low, high float64) (texts []string) {
	for _, tick := range t.Ticks(low, high) {
		if !tick.IsMinor() {
			texts = append(texts, tick.Label)
		}
	}
	return texts
}

func TestTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		axis      Axis
		low, high float64
		want      string
	}{
		{Axis{}, 0.997, 1.1, "1.00 1.02 1.04 1.06 1.08 1.10"},
		{Axis{}, -8, 8, "−8 −6 −4 −2 0 2 4 6 8"},
		{Axis{}, 0, 3e-6, "0 0.5×10⁻⁶ 1.0×10⁻⁶ 1.5×10⁻⁶ 2.0×10⁻⁶ 2.5×10⁻⁶ 3.0×10⁻⁶"},
		{Axis{Angle: true}, -8, 8, "−2π −π 0 π 2π"},
		{Axis{Angle: true}, -math.Pi, math.Pi, "−π −3π/4 −π/2 −π/4 0 π/4 π/2 3π/4 π"},
		{Axis{Angle: true}, -0.2, 0.2, "−0.20 −0.15 −0.10 −0.05 0 0.05 0.10 0.15 0.20"},
		{Axis{Log: true}, 1e-12, 0.1, "10⁻¹² 10⁻¹⁰ 10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻²"},
		{Axis{Log: true}, 90, 3000, "100 200 500 1000 2000"},
	} {
		if got := strings.Join(labels(ticker{c.axis, 9}, c.low, c.high), " "); got != c.want {
			t.Errorf("%+v has the ticks %s", c, got)
		}
	}
}

func TestAnAxisHasEnoughLabelsAndNoneTwice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		span := math.Pow(10, rapid.Float64Range(-12, 12).Draw(t, "power"))
		low := span * rapid.Float64Range(-1e4, 1e4).Draw(t, "offset")
		got := labels(newTicker(Axis{Angle: rapid.Bool().Draw(t, "angle")}, vg.Length(rapid.IntRange(50, 900).Draw(t, "length")), tickGapAlong), low, low+span)
		if len(got) < 4 || len(got) > 11 || len(slices.Compact(slices.Clone(got))) != len(got) {
			t.Fatalf("the ticks are %v", got)
		}
	})
}

func TestALabelStaysText(t *testing.T) {
	var svg, pdf bytes.Buffer
	f := Style{4 * vg.Inch, 3 * vg.Inch, 72}.New("", Axis{Label: "<script>θ"}, Axis{Label: "(🙂\\"})
	if err := f.WriteSVG(&svg); err != nil || !strings.Contains(svg.String(), "&lt;script&gt;θ") {
		t.Errorf("the SVG lacks the label: %v", err)
	}
	if err := f.WritePDF(&pdf); err != nil {
		t.Error(err)
	}
	if !Drawable("θ̇ (rad s⁻¹)") || Drawable("角度") {
		t.Error("the font's letters are misjudged")
	}
}
