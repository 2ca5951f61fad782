// Package figure draws maps, surfaces and curves with gonum/plot, in one style.
package figure

import (
	"image"
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	// Register the vector formats.
	_ "gonum.org/v1/plot/vg/vgpdf"
	_ "gonum.org/v1/plot/vg/vgsvg"
)

const width, height, barWidth = 6.4 * vg.Inch, 5 * vg.Inch, 0.75 * vg.Inch

// Colours that readers with any colour vision can tell apart (Okabe and Ito).
var (
	Black   = color.NRGBA{20, 20, 20, 255}
	Blue    = color.NRGBA{0, 114, 178, 255}
	Red     = color.NRGBA{213, 94, 0, 255}
	Colours = []color.NRGBA{Blue, {230, 159, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {86, 180, 233, 255}, Red, {200, 190, 40, 255}, {120, 120, 120, 255}}
)

// Faded returns a colour with the given opacity.
func Faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

// Figure is a plot, perhaps with a colour bar.
type Figure struct {
	*plot.Plot
	bar *plot.Plot
}

// New returns empty axes.
func New(title, xLabel, yLabel string) *Figure {
	p := newPlot()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, xLabel, yLabel
	return &Figure{Plot: p}
}

func newPlot() *plot.Plot {
	p := plot.New()
	sans := func(size font.Length) font.Font {
		return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	}
	p.Title.TextStyle.Font, p.Title.Padding, p.Legend.TextStyle.Font, p.Legend.Top = sans(13), 6, sans(10), true
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Padding = sans(12), sans(10), 0
	}
	return p
}

// Frame fixes the axes. It must come after all that is drawn.
func (f *Figure) Frame(low, high [2]float64) *Figure {
	f.X.Min, f.X.Max, f.Y.Min, f.Y.Max = low[0], high[0], low[1], high[1]
	return f
}

// Line draws a curve, broken where a point is not finite. A label puts it in the legend.
func (f *Figure) Line(points plotter.XYs, c color.Color, thickness float64, label string) {
	style := draw.LineStyle{Color: c, Width: vg.Length(thickness)}
	start := 0
	for i := 0; i <= len(points); i++ {
		if i == len(points) || !(math.Abs(points[i].X+points[i].Y) <= math.MaxFloat64) {
			if i-start > 1 {
				f.Add(&plotter.Line{XYs: points[start:i], LineStyle: style})
			}
			start = i + 1
		}
	}
	if label != "" {
		f.Legend.Add(label, &plotter.Line{LineStyle: draw.LineStyle{Color: c, Width: 2}})
	}
}

// Dots marks points, which must be finite.
func (f *Figure) Dots(points plotter.XYs, c color.Color, radius float64, label string) {
	if len(points) == 0 {
		return
	}
	dots := &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: c, Radius: vg.Length(radius), Shape: draw.CircleGlyph{}}}
	if f.Add(dots); label != "" {
		f.Legend.Add(label, dots)
	}
}

// uprightImages makes up for vgpdf, which draws images upside down. scripts/check-report.sh
// compares the formats, and so fails if that changes.
type uprightImages struct{ vg.CanvasWriterTo }

func (c uprightImages) DrawImage(area vg.Rectangle, picture image.Image) {
	bounds := picture.Bounds()
	flipped := image.NewNRGBA(bounds)
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			flipped.Set(x, bounds.Min.Y+bounds.Max.Y-1-y, picture.At(x, y))
		}
	}
	c.CanvasWriterTo.DrawImage(area, flipped)
}

// Write draws the figure as "png", "svg" or "pdf".
func (f *Figure) Write(w io.Writer, format string) (err error) {
	var canvas vg.CanvasWriterTo
	if format == "png" {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(130))}
	} else if canvas, err = draw.NewFormattedCanvas(width, height, format); err != nil {
		return err
	}
	if format == "pdf" {
		canvas = uprightImages{canvas}
	}
	whole := draw.New(canvas)
	whole.FillPolygon(color.White, []vg.Point{{}, {X: width}, {X: width, Y: height}, {Y: height}})
	area := draw.Crop(whole, 6, -12, 6, -6)
	if f.bar != nil {
		area = draw.Crop(area, 0, -barWidth, 0, 0)
		data := f.DataCanvas(area)
		f.bar.Draw(draw.Crop(whole, width-barWidth, -10, data.Min.Y, data.Max.Y-height))
	}
	f.Draw(area)
	_, err = canvas.WriteTo(w)
	return err
}
