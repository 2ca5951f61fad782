package figure

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Field is a number at each node of a square grid over a rectangle. NaN is no value.
type Field struct {
	Low, High [2]float64
	Side      int
	Values    []float64 // the first axis fastest
}

// At is the place of node (i, j).
func (f Field) At(i, j int) plotter.XY {
	along := func(axis, k int) float64 {
		return f.Low[axis] + (f.High[axis]-f.Low[axis])*float64(k)/float64(f.Side-1)
	}
	return plotter.XY{X: along(0, i), Y: along(1, j)}
}

func (f Field) value(i, j int) float64 { return f.Values[j*f.Side+i] }

// Range leaves out the given share of the values at each end.
func (f Field) Range(share float64) (low, high float64) {
	sorted := slices.DeleteFunc(slices.Clone(f.Values), func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) })
	if slices.Sort(sorted); len(sorted) == 0 {
		return 0, 1
	}
	skip := int(share * float64(len(sorted)))
	low, high = sorted[skip], sorted[len(sorted)-1-skip]
	return low, max(high, low+1e-9*(1+math.Abs(low)))
}

// Scale colours the numbers of a range, and clamps others to it.
type Scale struct {
	palette.ColorMap
	colours []color.Color
}

func newScale(m palette.ColorMap, low, high float64) Scale {
	m.SetMin(0)
	m.SetMax(1)
	s := Scale{m, m.Palette(255).Colors()}
	m.SetMin(low)
	m.SetMax(high)
	return s
}

// Rising goes from dark blue through green to yellow.
func Rising(low, high float64) Scale {
	m, err := moreland.NewLuminance([]color.Color{
		color.NRGBA{45, 20, 90, 255}, color.NRGBA{40, 95, 145, 255}, color.NRGBA{35, 160, 135, 255}, color.NRGBA{135, 210, 80, 255}, color.NRGBA{250, 235, 90, 255},
	})
	if err != nil {
		panic(err) // the colours above get lighter, which is all that is checked
	}
	return newScale(m, low, high)
}

// Diverging goes from blue through white to red.
func Diverging(low, high float64) Scale { return newScale(moreland.SmoothBlueRed(), low, high) }

var missing = color.NRGBA{225, 225, 225, 255}

// Colour is grey for NaN.
func (s Scale) Colour(v float64) color.Color {
	if math.IsNaN(v) {
		return missing
	}
	return s.colours[int(min(max((v-s.Min())/(s.Max()-s.Min()), 0), 1)*float64(len(s.colours)-1))]
}

// Image paints a field, with the second axis upward.
func (f Field) Image(colour func(float64) color.Color) image.Image {
	picture := image.NewNRGBA(image.Rect(0, 0, f.Side, f.Side))
	for k, v := range f.Values {
		picture.Set(k%f.Side, f.Side-1-k/f.Side, colour(v))
	}
	return picture
}

// Paint fills the axes with a field.
func (f *Figure) Paint(field Field, colour func(float64) color.Color) {
	f.Add(plotter.NewImage(field.Image(colour), field.Low[0], field.Low[1], field.High[0], field.High[1]))
}

// Map is Paint with a colour bar.
func (f *Figure) Map(field Field, s Scale) {
	f.Paint(field, s.Colour)
	f.addBar(s)
}

func (f *Figure) addBar(s Scale) {
	strip := image.NewNRGBA(image.Rect(0, 0, 1, len(s.colours)))
	for i, c := range s.colours {
		strip.Set(0, len(s.colours)-1-i, c)
	}
	f.bar = newPlot()
	f.bar.Add(plotter.NewImage(strip, 0, s.Min(), 1, s.Max()))
	f.bar.HideX()
}

// Contours draws level lines by marching squares, which unlike plotter.Contour allows for NaN.
func (f *Figure) Contours(field Field, levels []float64, c color.Color) {
	f.Add(contours{field, levels, draw.LineStyle{Color: c, Width: 0.5}})
}

type contours struct {
	Field
	levels []float64
	style  draw.LineStyle
}

func (c contours) Plot(canvas draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&canvas)
	var path vg.Path
	for k := range (c.Side - 1) * (c.Side - 1) {
		i, j := k%(c.Side-1), k/(c.Side-1)
		corners := [5][2]int{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}, {i, j}}
		for _, level := range c.levels {
			var crossings []vg.Point
			for edge := range 4 {
				a, b := corners[edge], corners[edge+1]
				if va, vb := c.value(a[0], a[1]), c.value(b[0], b[1]); va < level && level <= vb || vb < level && level <= va {
					from, to, share := c.At(a[0], a[1]), c.At(b[0], b[1]), (level-va)/(vb-va)
					crossings = append(crossings, vg.Point{X: toX(from.X + share*(to.X-from.X)), Y: toY(from.Y + share*(to.Y-from.Y))})
				}
			}
			for ; len(crossings) >= 2; crossings = crossings[2:] {
				path.Move(crossings[0])
				path.Line(crossings[1])
			}
		}
	}
	canvas.SetLineStyle(c.style)
	canvas.Stroke(path)
}
