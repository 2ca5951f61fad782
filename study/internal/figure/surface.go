package figure

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The view of the unit cube: the point (a, b, height) appears at x = aRight a - bLeft b, and
// y = aUp a + bUp b + heightUp height. The corner a = b = 0 is nearest.
const (
	aRight, bLeft      = 0.85, 0.5
	aUp, bUp, heightUp = 0.24, 0.4, 0.5
	viewWidth          = aRight + bLeft
	viewHeight         = aUp + bUp + heightUp
)

// Surface draws a field as a landscape, from above its lower left corner. axes[2] is the height's.
func (s Style) Surface(title string, axes [3]Axis, field Field, scale Scale) *Figure {
	f := s.New(title, Axis{}, Axis{})
	f.HideAxes()
	f.Add(surface{s, axes, field.Low, field.High, scale, relief(field, scale, s.MapPixels())})
	return f.Frame([2]float64{0, 0}, [2]float64{1, 1})
}

type surface struct {
	style     Style
	axes      [3]Axis
	low, high [2]float64
	scale     Scale
	picture   image.Image
}

func (s surface) Plot(c draw.Canvas, p *plot.Plot) {
	const left, below, right = 46, 24, 14 // room for the labels, in points
	c = draw.Crop(c, s.style.points(left), -s.style.points(right), s.style.points(below), 0)
	project := func(a, b, height float64) vg.Point {
		return c.Min.Add(vg.Point{
			X: c.Size().X * vg.Length((aRight*a-bLeft*b+bLeft)/viewWidth),
			Y: c.Size().Y * vg.Length((aUp*a+bUp*b+heightUp*height)/viewHeight),
		})
	}
	edge, grid := draw.LineStyle{Color: Black, Width: 0.5}, draw.LineStyle{Color: color.Gray{210}, Width: 0.4}
	var taken []vg.Rectangle // two axes may both have a label at their corner
	for _, axis := range []struct {
		Axis
		low, high     float64
		at            func(share float64) vg.Point
		gridLine      func(share float64) []vg.Point
		outward       vg.Point
		labelDistance vg.Length
	}{
		{s.axes[0], s.low[0], s.high[0], func(a float64) vg.Point { return project(a, 0, 0) },
			func(a float64) []vg.Point { return []vg.Point{project(a, 0, 0), project(a, 1, 0), project(a, 1, 1)} }, vg.Point{X: 0.45, Y: -0.9}, 32},
		{s.axes[1], s.low[1], s.high[1], func(b float64) vg.Point { return project(0, b, 0) },
			func(b float64) []vg.Point { return []vg.Point{project(0, b, 0), project(1, b, 0), project(1, b, 1)} }, vg.Point{X: -0.7, Y: -0.7}, 34},
		{s.axes[2], s.scale.Min(), s.scale.Max(), func(h float64) vg.Point { return project(0, 1, h) },
			func(h float64) []vg.Point { return []vg.Point{project(0, 1, h), project(1, 1, h), project(1, 0, h)} }, vg.Point{X: -1}, 40},
	} {
		along := axis.at(1).Sub(axis.at(0))
		text := p.X.Tick.Label
		text.XAlign, text.YAlign = draw.XAlignment(axis.outward.X-1)/2, draw.YAlignment(axis.outward.Y-1)/2
		for _, tick := range newTicker(axis.Axis, vg.Length(math.Hypot(along.X.Points(), along.Y.Points())), tickGapAcross).Ticks(axis.low, axis.high) {
			if share := (tick.Value - axis.low) / (axis.high - axis.low); !tick.IsMinor() {
				c.StrokeLines(grid, axis.gridLine(share))
				c.StrokeLines(edge, []vg.Point{axis.at(share), axis.at(share).Add(axis.outward.Scale(4))})
				place := axis.at(share).Add(axis.outward.Scale(6))
				box := text.Rectangle(tick.Label).Add(place)
				if !slices.ContainsFunc(taken, func(other vg.Rectangle) bool { return overlap(box, other) }) {
					c.FillText(text, place, tick.Label)
					taken = append(taken, box)
				}
			}
		}
		c.StrokeLines(edge, []vg.Point{axis.at(0), axis.at(1)})
		text.Font, text.XAlign, text.YAlign = p.X.Label.TextStyle.Font, draw.XCenter, draw.YCenter
		if text.Rotation = math.Atan2(along.Y.Points(), along.X.Points()); text.Rotation > math.Pi/2+slack {
			text.Rotation -= math.Pi
		}
		c.FillText(text, axis.at(0.5).Add(axis.outward.Scale(s.style.points(axis.labelDistance))), axis.Label)
	}
	c.DrawImage(c.Rectangle, s.picture)
}

// overlap allows for the blank strips above and below a line of digits.
func overlap(a, b vg.Rectangle) bool {
	return min(a.Max.X, b.Max.X) > max(a.Min.X, b.Min.X) && min(a.Max.Y, b.Max.Y)-max(a.Min.Y, b.Min.Y) > a.Size().Y/3
}

// relief paints each column of pixels by walking its line of sight over the field, from near to far.
// Unlike a mesh of polygons, that draws a cliff as sharply as the field has it.
func relief(field Field, scale Scale, pixels int) image.Image {
	const smoothing = 150 // a slope is taken over one part in so many of the field, which hides the steps of a cliff
	picture, span := image.NewNRGBA(image.Rect(0, 0, pixels, pixels)), scale.Max()-scale.Min()
	smooth := field.blurred(field.Side / smoothing)
	reach := max(1.0/smoothing, 1/float64(field.Side))
	for column := range pixels {
		x, previous := viewWidth*(float64(column)+0.5)/float64(pixels)-bLeft, math.NaN()
		near, far := max(0, -x/bLeft), min(1, (aRight-x)/bLeft)
		steps := int((far-near)*float64(pixels)) + 1
		for step := range steps + 1 {
			b := near + (far-near)*float64(step)/float64(steps)
			a := (x + bLeft*b) / aRight
			height := min(max((field.between(a, b)-scale.Min())/span, 0), 1)
			floor, from := aUp*a+bUp*b, previous
			row := (floor + heightUp*height) / viewHeight * float64(pixels-1)
			if previous = row; math.IsNaN(row + from) {
				continue
			}
			light := math.NaN()
			for y := int(min(from, row)); y <= int(max(from, row)); y++ {
				if picture.NRGBAAt(column, pixels-1-y).A != 0 {
					continue
				}
				if math.IsNaN(light) {
					light = lighting((smooth.between(a+reach, b)-smooth.between(a-reach, b))/(2*reach*span),
						(smooth.between(a, b+reach)-smooth.between(a, b-reach))/(2*reach*span))
				}
				level := (float64(y)/float64(pixels-1)*viewHeight - floor) / heightUp
				picture.SetNRGBA(column, pixels-1-y, shade(scale.Colour(scale.Min()+level*span), light))
			}
		}
	}
	return picture
}

// lighting is Lambert's law for a lamp above and to the left of the viewer, with much ambient light.
func lighting(slopeA, slopeB float64) float64 {
	const lampA, lampB, lampUp, ambient = -0.6, -0.15, 0.786, 0.68
	slopeA, slopeB = heightUp*slopeA, heightUp*slopeB
	facing := (lampUp - lampA*slopeA - lampB*slopeB) / math.Sqrt(1+slopeA*slopeA+slopeB*slopeB)
	if math.IsNaN(facing) {
		facing = lampUp
	}
	return ambient + (1-ambient)*facing
}

func shade(c color.NRGBA, light float64) color.NRGBA {
	dim := func(v uint8) uint8 { return uint8(float64(v) * min(light, 1)) }
	return color.NRGBA{dim(c.R), dim(c.G), dim(c.B), 255}
}
