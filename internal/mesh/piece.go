package mesh

import "math"

// pieceLength is the longest that a piece should be inside the region, in units.
const pieceLength = 0.3

// Piece is a short stretch of a cell inside a rotated box, for quick rejection.
type Piece struct {
	Cheapest float64 // no J in the piece is lower

	cell           *Cell
	centre         Vec
	tangent        Vec // of length 1, in units
	length, width  float64
	earliest, last float64
	folded         bool
}

// Pieces appends the pieces of c to pieces.
func (c *Cell) Pieces(f *Frame, pieces []Piece) []Piece {
	start, _ := atTime(&c.X, -1)
	middle, _ := atTime(&c.X, 0)
	end, _ := atTime(&c.X, 1)
	length := f.Length(middle.At(0.5).Sub(start.At(0.5))) + f.Length(end.At(0.5).Sub(middle.At(0.5)))
	stretch := max(1, f.Reach(middle.At(0.5)))
	count := int(min(32, 1+length/(pieceLength*stretch)))
	span := 2 * (1 + Overhang) / float64(count)
	var rows [3]row
	rows[2] = c.row(-1 - Overhang)
	for i := range count {
		earliest := -1 - Overhang + span*float64(i)
		rows = [3]row{rows[2], c.row(earliest + span/2), c.row(earliest + span)}
		p := enclose(f, &rows, c.Fuzz)
		p.cell, p.earliest, p.last, p.Cheapest = c, earliest-1e-9, earliest+span+1e-9, p.Cheapest-c.Error
		pieces = append(pieces, p)
	}
	return pieces
}

// row samples a cell at s = 0, 1/2 and 1.
type row [3]struct {
	x           Vec
	cost, sense float64
}

func (c *Cell) row(t float64) (r row) {
	cut, rate := c.Cut(t)
	for i := range r {
		s := float64(i) / 2
		r[i].x, r[i].sense = cut.X.At(s), rate.X.At(s).Cross(cut.X.Slope(s))
	}
	r[0].cost, r[1].cost, r[2].cost = cut.J[0], cut.Cost(0.5), cut.J[1]
	return r
}

// enclose fits a box to nine samples. The margins cover what a quadratic can do between them.
func enclose(f *Frame, rows *[3]row, fuzz float64) Piece {
	p := Piece{centre: rows[1][1].x, tangent: Vec{1, 0}}
	if chord := rows[2][1].x.Sub(rows[0][1].x); f.Length(chord) > 0 {
		p.tangent = Vec{chord[0] / f.Axes[0].Unit, chord[1] / f.Axes[1].Unit}.Times(1 / f.Length(chord))
	}
	var low, high Vec
	cheapest, dearest := math.Inf(1), math.Inf(-1)
	for i := range rows {
		for _, sample := range &rows[i] {
			local := p.local(f, sample.x)
			low, high = Vec{min(low[0], local[0]), min(low[1], local[1])}, Vec{max(high[0], local[0]), max(high[1], local[1])}
			cheapest, dearest = min(cheapest, sample.cost), max(dearest, sample.cost)
			p.folded = p.folded || sample.sense <= 0.05*rows[1][1].sense || sample.sense <= 0
		}
	}
	p.centre = p.centre.Add(p.offset(f, low.Add(high).Times(0.5)))
	p.length, p.width = 0.6*(high[0]-low[0])+fuzz, 0.65*(high[1]-low[1])+fuzz
	p.Cheapest = cheapest - 0.15*(dearest-cheapest)
	return p
}

// local gives x in units along and across the box.
func (p *Piece) local(f *Frame, x Vec) Vec {
	d := Vec{(x[0] - p.centre[0]) / f.Axes[0].Unit, (x[1] - p.centre[1]) / f.Axes[1].Unit}
	return Vec{p.tangent.Dot(d), p.tangent.Cross(d)}
}

// offset is the inverse of local, less the centre.
func (p *Piece) offset(f *Frame, local Vec) Vec {
	return Vec{
		(p.tangent[0]*local[0] - p.tangent[1]*local[1]) * f.Axes[0].Unit,
		(p.tangent[1]*local[0] + p.tangent[0]*local[1]) * f.Axes[1].Unit,
	}
}

// Span gives the first and last grid squares, unwrapped, that the piece may touch on each axis.
func (p *Piece) Span(f *Frame) (first, last [2]int) {
	a, b := p.offset(f, Vec{p.length, p.width}), p.offset(f, Vec{p.length, -p.width})
	for i, axis := range f.Axes {
		extent := max(math.Abs(a[i]), math.Abs(b[i]))
		first[i] = int(math.Floor(axis.Position(p.centre[i] - extent)))
		last[i] = min(int(math.Floor(axis.Position(p.centre[i]+extent))), first[i]+axis.Squares)
	}
	return first, last
}

// Hit is a sheet over a state.
type Hit struct {
	J       float64
	Costate Vec
	// Cell is nil inside the ellipse of the rest point End.
	Cell *Cell
	S, T float64
	End  int
	// The cell lies over Image: the state shifted by whole periods, after Sign = -1 has mirrored it.
	Image Vec
	Sign  float64
}

// Find looks for x, or a shift of it, in the piece.
func (p *Piece) Find(f *Frame, x Vec, hit *Hit) bool {
	x = f.Nearest(x, p.centre)
	local := p.local(f, x)
	if math.Abs(local[1]) > p.width || math.Abs(local[0]) > p.length {
		return false
	}
	guess := (p.earliest+p.last)/2 + (p.last-p.earliest)*local[0]/(2*p.length)
	found := false
	// A fold lays the cell over the state more than once, and the cheapest layer counts.
	for _, start := range [...]float64{0.5, 0, 1, 0.25, 0.75} {
		if s, t, ok := p.cell.locate(f, x, start, guess, p.earliest, p.last); ok {
			cut, _ := p.cell.Cut(t)
			if cost := cut.Cost(s); !found || cost < hit.J {
				*hit = Hit{J: cost, Costate: cut.P.At(s), Cell: p.cell, S: s, T: t, Image: x, Sign: 1}
			}
			found = true
		}
		if !p.folded {
			break
		}
	}
	return found
}
