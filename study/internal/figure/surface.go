package figure

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Surface draws a field in perspective, from above its lower left corner.
func Surface(title, xLabel, yLabel string, field Field, s Scale) *Figure {
	f := New(title, "", "")
	f.HideAxes()
	f.Add(surface{field, s, [2]string{xLabel, yLabel}})
	f.addBar(s)
	return f.Frame([2]float64{-0.62, -0.1}, [2]float64{0.9, 1.19})
}

type surface struct {
	Field
	scale  Scale
	labels [2]string
}

func (s surface) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	project := func(a, b, height float64) vg.Point {
		return vg.Point{X: toX(0.85*a - 0.5*b), Y: toY(0.26*a + 0.42*b + 0.48*height)}
	}
	c.StrokeLines(draw.LineStyle{Color: Black, Width: 0.5}, []vg.Point{project(0, 0, 0), project(1, 0, 0), project(1, 1, 0), project(0, 1, 0), project(0, 0, 0)})
	text := p.X.Tick.Label
	text.XAlign, text.YAlign = draw.XCenter, draw.YCenter
	for _, share := range []float64{0.04, 1} {
		at := func(axis int) string {
			return fmt.Sprintf("%.3g", s.Low[axis]+math.Round(share)*(s.High[axis]-s.Low[axis]))
		}
		c.FillText(text, project(share, -0.06, 0), at(0))
		c.FillText(text, project(-0.05, share, 0), at(1))
	}
	text.Font = p.X.Label.TextStyle.Font
	c.FillText(text, project(0.5, -0.12, 0), s.labels[0])
	c.FillText(text, project(-0.13, 0.5, 0), s.labels[1])

	// Far squares are painted first, and near ones over them.
	stride := max(1, s.Side/130)
	last, span := float64(s.Side-1), s.scale.Max()-s.scale.Min()
	for j := s.Side - 1 - stride; j >= 0; j -= stride {
		for i := s.Side - 1 - stride; i >= 0; i -= stride {
			var corners []vg.Point
			var heights [4]float64
			for k, node := range [4][2]int{{i, j}, {i + stride, j}, {i + stride, j + stride}, {i, j + stride}} {
				heights[k] = min(max((s.value(node[0], node[1])-s.scale.Min())/span, 0), 1)
				corners = append(corners, project(float64(node[0])/last, float64(node[1])/last, heights[k]))
			}
			mean := (heights[0] + heights[1] + heights[2] + heights[3]) / 4
			if math.IsNaN(mean) {
				continue
			}
			tilt := (heights[1] + heights[2] - heights[0] - heights[3]) * last / float64(stride)
			fill := shade(s.scale.Colour(s.scale.Min()+mean*span), 0.88+0.12*math.Tanh(tilt/6))
			c.FillPolygon(fill, corners)
			c.StrokeLines(draw.LineStyle{Color: fill, Width: 0.4}, append(corners, corners[0])) // hides the seams
		}
	}
}

func shade(c color.Color, light float64) color.Color {
	r, g, b, _ := c.RGBA()
	dim := func(v uint32) uint8 { return uint8(float64(v>>8) * light) }
	return color.NRGBA{dim(r), dim(g), dim(b), 255}
}
