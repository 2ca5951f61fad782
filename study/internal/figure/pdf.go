package figure

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/cmplx"
	"strings"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas stands in for gonum's vgpdf, whose text cannot hold Greek letters.
type pdfCanvas struct {
	doc *fpdf.Fpdf
	pen
	saved  []pen
	images int
}

// A pen takes the point p, as a complex number, to origin + turn p, in a frame whose y points up from the page's top.
type pen struct {
	origin, turn complex128
	colour       color.NRGBA
	width        vg.Length
	dashes       []float64
}

const pdfFont = "LiberationSans"

func newPDF(width, height vg.Length) *pdfCanvas {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: width.Points(), Ht: height.Points()}})
	doc.AddUTF8FontFromBytes(pdfFont, "", bytes.Clone(liberationsansregular.TTF)) // the library writes to it
	doc.SetFont(pdfFont, "", textSize)
	doc.SetLineJoinStyle("round")
	doc.AddPage()
	c := &pdfCanvas{doc: doc}
	c.moveTo(0, height)
	return c
}

// moveTo puts the origin so far from the page's left and top.
func (c *pdfCanvas) moveTo(left, top vg.Length) {
	c.pen = pen{origin: complex(left.Points(), -top.Points()), turn: 1, colour: color.NRGBA{A: 255}, width: 1}
}

func (c *pdfCanvas) place(p vg.Point) (x, y float64) {
	z := c.origin + c.turn*complex(p.X.Points(), p.Y.Points())
	return real(z), -imag(z)
}

func (c *pdfCanvas) SetLineWidth(width vg.Length) { c.width = width }

func (c *pdfCanvas) SetLineDash(pattern []vg.Length, _ vg.Length) {
	c.dashes = nil
	for _, length := range pattern {
		c.dashes = append(c.dashes, length.Points())
	}
}

func (c *pdfCanvas) SetColor(colour color.Color) {
	if colour == nil {
		colour = color.Black
	}
	c.colour = color.NRGBAModel.Convert(colour).(color.NRGBA)
}

func (c *pdfCanvas) Rotate(angle float64) { c.turn *= cmplx.Rect(1, angle) }
func (c *pdfCanvas) Translate(by vg.Point) {
	c.origin += c.turn * complex(by.X.Points(), by.Y.Points())
}
func (c *pdfCanvas) Scale(float64, float64) { c.doc.SetErrorf("a figure cannot be scaled") }
func (c *pdfCanvas) Push()                  { c.saved = append(c.saved, c.pen) }
func (c *pdfCanvas) Pop()                   { c.pen, c.saved = c.saved[len(c.saved)-1], c.saved[:len(c.saved)-1] }

func (c *pdfCanvas) ink() (r, g, b int) {
	c.doc.SetAlpha(float64(c.colour.A)/255, "Normal")
	return int(c.colour.R), int(c.colour.G), int(c.colour.B)
}

func (c *pdfCanvas) Stroke(path vg.Path) {
	if c.width > 0 && len(path) > 0 {
		c.doc.SetDrawColor(c.ink())
		c.doc.SetLineWidth(c.width.Points())
		c.doc.SetDashPattern(c.dashes, 0)
		c.trace(path, "D")
	}
}

func (c *pdfCanvas) Fill(path vg.Path) {
	if len(path) > 0 {
		c.doc.SetFillColor(c.ink())
		c.trace(path, "F")
	}
}

func (c *pdfCanvas) trace(path vg.Path, style string) {
	const arcPieces = 24 // arcs are only those of small dots
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			c.doc.MoveTo(c.place(part.Pos))
		case vg.LineComp:
			c.doc.LineTo(c.place(part.Pos))
		case vg.ArcComp:
			for k := range arcPieces + 1 {
				sin, cos := math.Sincos(part.Start + part.Angle*float64(k)/arcPieces)
				c.doc.LineTo(c.place(part.Pos.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(part.Radius))))
			}
		case vg.CloseComp:
			c.doc.ClosePath()
		default:
			c.doc.SetErrorf("a figure cannot hold a Bézier curve")
		}
	}
	c.doc.DrawPath(style)
}

func (c *pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	x, y := c.place(at)
	c.doc.SetFillColor(c.ink())
	c.doc.SetTextColor(c.ink())
	c.doc.SetFontSize(face.Font.Size.Points())
	c.doc.TransformBegin()
	c.doc.TransformRotate(cmplx.Phase(c.turn)*180/math.Pi, x, y)
	c.doc.Text(x, y, basicPlane(text))
	c.doc.TransformEnd()
}

// basicPlane replaces the letters past U+FFFF, which the library cannot index.
func basicPlane(text string) string {
	return strings.Map(func(r rune) rune {
		if r > math.MaxUint16 {
			return '?'
		}
		return r
	}, text)
}

func (c *pdfCanvas) DrawImage(area vg.Rectangle, picture image.Image) {
	var file bytes.Buffer
	c.doc.SetError(png.Encode(&file, picture))
	c.images++
	name, options := fmt.Sprint(c.images), fpdf.ImageOptions{ImageType: "png", AllowNegativePosition: true}
	c.doc.RegisterImageOptionsReader(name, options, &file)
	x, y := c.place(vg.Point{X: area.Min.X, Y: area.Max.Y})
	c.doc.SetAlpha(1, "Normal")
	c.doc.ImageOptions(name, x, y, area.Size().X.Points(), area.Size().Y.Points(), false, options, 0, "")
}

// Document is a PDF of text and figures, on A4 pages unless its figures need larger ones.
type Document struct {
	canvas        *pdfCanvas
	width, height vg.Length
}

const pageMargin = 18 * vg.Millimeter

// NewDocument starts the first page.
func (s Style) NewDocument() *Document {
	d := &Document{width: max(210*vg.Millimeter, s.Width+2*pageMargin), height: max(297*vg.Millimeter, s.Height+4*pageMargin)}
	d.canvas = newPDF(d.width, d.height)
	d.canvas.doc.SetMargins(pageMargin.Points(), pageMargin.Points(), pageMargin.Points())
	d.canvas.doc.SetAutoPageBreak(true, pageMargin.Points()/2)
	d.canvas.doc.SetXY(pageMargin.Points(), pageMargin.Points())
	return d
}

// Page starts another page.
func (d *Document) Page() { d.canvas.doc.AddPage() }

// Text adds a paragraph, in a size in points.
func (d *Document) Text(size float64, text string) {
	const leading = 1.3
	doc := d.canvas.doc
	doc.SetAlpha(1, "Normal")
	doc.SetTextColor(0, 0, 0)
	doc.SetFontSize(size)
	doc.MultiCell(0, leading*size, basicPlane(text), "", "L", false)
	doc.Ln(size / 2)
}

// Figure adds a figure, on a new page unless it fits with a line or two below it.
func (d *Document) Figure(f *Figure) {
	doc := d.canvas.doc
	if vg.Length(doc.GetY())+f.style.Height > d.height-pageMargin/2-3*textSize {
		d.Page()
	}
	bottom := vg.Length(doc.GetY()) + f.style.Height
	d.canvas.moveTo((d.width-f.style.Width)/2, bottom)
	f.drawOn(d.canvas)
	doc.SetY(bottom.Points())
}

// Write ends the document.
func (d *Document) Write(w io.Writer) error { return d.canvas.doc.Output(w) }
