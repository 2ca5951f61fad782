package mesh

import "math"

const (
	// A cell gets a box for each boxLength units inside the region, or for each boxTurn radians up to
	// maxTurn, but at most maxBoxes.
	boxLength, boxTurn, maxTurn, maxBoxes = 0.3, 0.7, 4, 32
	// boxOverlap, in t, keeps rounding from opening a crack between a cell's boxes.
	boxOverlap = 1e-9
	// typicalCost is the J, in cost units, for which ThinSteepness is stated.
	typicalCost = 10

	// A box is bent only if its middle sample is within maxSkew of its middle, and its ends within
	// maxSag of its length from the tangent there.
	maxSkew, maxSag = 0.2, 0.1
	// Past maxShear of its length, or where its area shrinks to minArea of that in the middle, one start
	// of Newton's method may miss.
	maxShear, minArea = 0.3, 0.05
	// The margins for what lies between nine samples. The tests search every cell to check them.
	lengthMargin, widthMargin, driftMargin, costMargin = 1.15, 1.25, 0.14, 0.15
	// maxGuess is how far from a box's middle, in its spans of t, Newton's method starts.
	maxGuess = 0.6
	// A box that reaches past farthestSquare, or is not finite, is taken to touch every square.
	farthestSquare = 1 << 30
	// extentMargin allows for the overhangs, over which a term of a cell grows by at most (1 + Overhang)^7 (1 + sideOverhang)^3.
	extentMargin = 1.1
)

// Box is a bent bounding box round a short stretch of a cell, for quick rejection.
type Box struct {
	centre        Vec
	along, across Vec     // the box's axes, as costates that measure in units
	bend          float64 // the box follows the parabola across = bend * along^2
	length, width float32
	cheapest      float32 // no J in the box is lower
	travel, shear float32 // how far along the box a point moves from the first t to the last, and from s = 0 to 1
	cell          int32   // its index, in a Mesh
	part, parts   uint8   // which of the cell's boxes this is, and how many it has
	folded, thin  bool    // folded also marks a sheared box
}

// Boxes appends the boxes of c to boxes.
func (c *Cell) Boxes(f *Frame, boxes []Box) []Box {
	start, leaving := atTime(&c.X, -1)
	middle, passing := atTime(&c.X, 0)
	end, arriving := atTime(&c.X, 1)
	length := f.Length(middle.At(0.5).Sub(start.At(0.5))) + f.Length(end.At(0.5).Sub(middle.At(0.5)))
	turn := 0.0 // about the angle, or the change of speed as a share of it
	if speed := f.Length(passing.At(0.5)); speed > 0 {
		turn = (f.Length(passing.At(0.5).Sub(leaving.At(0.5))) + f.Length(arriving.At(0.5).Sub(passing.At(0.5)))) / speed
	}
	count := maxBoxes
	if wanted := 1 + max(length/(boxLength*max(1, f.Remoteness(middle.At(0.5)))), min(turn, maxTurn)/boxTurn); wanted < maxBoxes {
		count = int(wanted)
	}
	span := boxSpan(count)
	var rows [3]row
	thin := f.Steepness(c.P[0][0]) > ThinSteepness*math.Abs(c.J[0][0])/typicalCost
	rows[2] = c.row(-1 - Overhang)
	for i := range count {
		earliest := -1 - Overhang + float64(span*float64(i))
		rows = [3]row{rows[2], c.row(earliest + float64(span/2)), c.row(earliest + span)}
		p := c.enclose(f, &rows, span)
		p.part, p.parts, p.thin = uint8(i), uint8(count), thin
		boxes = append(boxes, p)
	}
	return boxes
}

// boxSpan is the stretch of t that each of so many boxes covers.
func boxSpan(boxes int) float64 { return 2 * (1 + Overhang) / float64(boxes) }

// row samples a cell at s = 0, 1/2 and 1.
type row [3]struct {
	x, rate     Vec
	cost, sense float64
}

func (c *Cell) row(t float64) (r row) {
	cut, rate := c.Cut(t)
	for i := range r {
		s := float64(i) / 2
		r[i].x, r[i].rate = cut.X.At(s), rate.X.At(s)
		r[i].sense = r[i].rate.Cross(cut.X.Slope(s))
	}
	r[0].cost, r[1].cost, r[2].cost = cut.J[0], cut.Cost(0.5), cut.J[1]
	return r
}

// enclose fits a box to nine samples. Its margins cover what can happen between them, judged by how
// fast the samples drift across the box.
func (c *Cell) enclose(f *Frame, rows *[3]row, span float64) Box {
	unit, tangent := Vec{f.Axes[0].Unit, f.Axes[1].Unit}, Vec{1, 0}
	if chord := rows[2][1].x.Sub(rows[0][1].x); f.Length(chord) > 0 {
		tangent = Vec{chord[0] / unit[0], chord[1] / unit[1]}.Times(1 / f.Length(chord))
	}
	p := Box{centre: rows[1][1].x, along: Vec{tangent[0] / unit[0], tangent[1] / unit[1]}, across: Vec{-tangent[1] / unit[0], tangent[0] / unit[1]}}
	// Where the middle sample lies near the middle, a parabola through three is a close fit.
	first, last := p.local(rows[0][1].x), p.local(rows[2][1].x)
	skew := math.Abs(first[0]+last[0]) / (last[0] - first[0])
	if skew < maxSkew && math.Abs(first[1]) < maxSag*last[0] {
		p.bend = first[1] / (-first[0] * last[0])
	}
	travel, shear := last[0]-first[0], p.along.Dot(rows[1][2].x.Sub(rows[1][0].x))
	p.travel, p.shear, p.folded = float32(travel), float32(shear), math.Abs(shear) > maxShear*travel
	cheapest, costliest := math.Inf(1), math.Inf(-1)
	var length, width, drift float64
	for i := range rows {
		for j := range rows[i] {
			sample := &rows[i][j]
			along, across := p.measure(sample.x[0], sample.x[1])
			length, width = max(length, math.Abs(along)), max(width, math.Abs(across))
			drift = max(drift, math.Abs(p.across.Dot(sample.rate)-float64(2*p.bend*along*p.along.Dot(sample.rate))))
			cheapest, costliest = min(cheapest, sample.cost), max(costliest, sample.cost)
			p.folded = p.folded || sample.sense <= minArea*rows[1][1].sense || sample.sense <= 0
		}
	}
	p.length, p.width = roundUp(float64(lengthMargin*length)+c.PositionError), roundUp(float64(widthMargin*width)+float64(driftMargin*drift*span)+c.PositionError)
	p.cheapest = -roundUp(c.Error + float64(costMargin*(costliest-cheapest)) - cheapest)
	return p
}

// local gives x in units along and across the box.
func (p *Box) local(x Vec) Vec {
	along, across := p.measure(x[0], x[1])
	return Vec{along, across}
}

// measure is local without arrays, which Go does not keep in registers.
func (p *Box) measure(x0, x1 float64) (along, across float64) {
	d0, d1 := x0-p.centre[0], x1-p.centre[1]
	along = float64(p.along[0]*d0) + float64(p.along[1]*d1)
	return along, float64(p.across[0]*d0) + float64(p.across[1]*d1) - float64(p.bend*along*along)
}

// Span gives the first and last grid squares, unwrapped, that the box may touch on each axis.
func (p *Box) Span(f *Frame) (first, last [2]int) {
	length := float64(p.length)
	width := float64(p.width) + float64(math.Abs(p.bend)*length*length)
	for i := range f.Axes {
		axis := &f.Axes[i]
		extent := float64((float64(math.Abs(p.along[i])*length) + float64(math.Abs(p.across[i])*width)) * axis.Unit * axis.Unit)
		low, high := axis.Position(p.centre[i]-extent), axis.Position(p.centre[i]+extent)
		if !(-farthestSquare < low && low <= high && high < farthestSquare) {
			first[i], last[i] = 0, axis.Squares
			continue
		}
		first[i] = int(math.Floor(low))
		last[i] = min(int(math.Floor(high)), first[i]+axis.Squares)
	}
	return first, last
}

// Hit is a branch over a state.
type Hit struct {
	J       float64
	Costate Vec
	// Cell is nil inside the ellipse of the equilibrium Equilibrium.
	Cell        *Cell
	S, T        float64
	Equilibrium int
	// The cell lies over Image: the state shifted by whole periods, after Sign = -1 has mirrored it.
	Image Vec
	Sign  float64

	shot  bool    // whether J and the costate are those of a trajectory through the state
	drift float64 // the HJB residual of that trajectory

	beside float64 // how far the state lies outside the cell, in units, within its error of position
}

// Holds reports whether x, or a shift of it, lies in the box.
func (p *Box) Holds(f *Frame, x Vec) bool {
	along, across := p.measure(f.Axes[0].nearest(x[0], p.centre[0]), f.Axes[1].nearest(x[1], p.centre[1]))
	return !(math.Abs(across) > float64(p.width) || math.Abs(along) > float64(p.length))
}

// Find looks for a state that the box Holds in its stretch of its cell c.
func (p *Box) Find(f *Frame, c *Cell, x Vec, hit *Hit) bool {
	x = f.Nearest(x, p.centre)
	along, span, found := p.local(x)[0], boxSpan(int(p.parts)), false
	earliest := -1 - Overhang + float64(span*float64(p.part))
	// A fold lays the cell over the state more than once, and the cheapest layer counts. In a
	// sheared cell, Newton's method needs a near start.
	for _, start := range [...]float64{0.5, 0, 1, 0.25, 0.75, 0.1, 0.9} {
		guess := earliest + float64(span*(0.5+min(max((along-float64(float64(p.shear)*(start-0.5)))/float64(p.travel), -maxGuess), maxGuess)))
		if s, t, beside, ok := c.locate(f, x, start, guess, earliest-boxOverlap, earliest+span+boxOverlap); ok && !c.pastSwitch(f, s, t) {
			cut, _ := c.Cut(t)
			if cost := cut.Cost(s); !found || cost < hit.J {
				*hit = Hit{J: cost, Costate: cut.P.At(s), Cell: c, S: s, T: t, Image: x, Sign: 1, beside: beside}
			}
			found = true
		}
		if !p.folded {
			break
		}
	}
	return found
}

// Beyond reports whether all of the cell lies further out than reach; see Frame.Reach.
func (c *Cell) Beyond(f *Frame, reach float64) bool {
	for i, axis := range f.Axes {
		extent := -math.Abs(c.X[0][0][i])
		for k := range c.X {
			for _, coefficient := range &c.X[k] {
				extent += math.Abs(coefficient[i])
			}
		}
		if axis.Period == 0 && math.Abs(c.X[0][0][i]-axis.Centre)-float64(extentMargin*extent)-float64(c.PositionError*axis.Unit) > reach*axis.Half {
			return true
		}
	}
	return false
}
