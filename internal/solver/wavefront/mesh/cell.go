package mesh

// Terms is the number of coefficients of a cell's polynomials in time.
const Terms = 8

// Overhang is how far past its ends, in t, a cell still answers. It closes the cracks where one
// wide cell meets several narrow ones.
const Overhang = 0.01

// Cell is a patch of one branch between two trajectories. Across it, s runs from 0 to 1 and the
// state and costate are cubics that match both trajectories and their variations. Along it, t runs
// from -1 to 1. J is the integral of p.dx from the first trajectory, corrected to meet the second.
type Cell struct {
	X, P [Terms][4]Vec     // coefficient of t^k s^j
	J    [Terms][2]float64 // on the two trajectories

	SeedCurve     int64 // where the trajectories start: an index into the seed curves stored beside the cells
	Seeds         [2]float64
	From, To      Section
	Error         float64 // estimated error of J
	PositionError float64 // estimated error of the cell's position, in units
}

// Section is a cut across the trajectories of a cell: their backward time as a cubic in s.
type Section struct {
	Time, Slope [2]float64 // at s = 0 and 1
}

// At is the section's time at s.
func (c Section) At(s float64) float64 {
	value, _ := Hermite(c.Time[0], c.Slope[0], c.Time[1], c.Slope[1], s)
	return value
}

// Hermite evaluates the cubic with values a, b and slopes da, db at 0 and 1, and its slope.
func Hermite(a, da, b, db, s float64) (value, slope float64) {
	second, third := float64(3*(b-a))-float64(2*da)-db, da+db-2*(b-a)
	return a + float64(s*(da+float64(s*(second+float64(s*third))))), da + float64(s*(float64(2*second)+float64(3*s*third)))
}

// InBand reports whether the cell lies along a slow manifold. Its sides are then no trajectories.
func (c *Cell) InBand() bool { return c.Seeds[0] == c.Seeds[1] }

// Time is the backward time at (s, t).
func (c *Cell) Time(s, t float64) float64 {
	return (float64(c.From.At(s)*(1-t)) + float64(c.To.At(s)*(1+t))) / 2
}

// Cubic is a curve in s, lowest power first.
type Cubic [4]Vec

// NewCubic returns the curve from a to b with the given slopes there.
func NewCubic(a, b Vec, slopes [2]Vec) Cubic {
	chord := b.Sub(a)
	third := slopes[0].Add(slopes[1]).Sub(chord.Times(2))
	return Cubic{a, slopes[0], chord.Sub(slopes[0]).Sub(third), third}
}

// At evaluates the curve.
func (c *Cubic) At(s float64) Vec {
	return Vec{c[0][0] + float64(s*(c[1][0]+float64(s*(c[2][0]+float64(s*c[3][0]))))), c[0][1] + float64(s*(c[1][1]+float64(s*(c[2][1]+float64(s*c[3][1])))))}
}

// Slope evaluates the curve's derivative.
func (c *Cubic) Slope(s float64) Vec {
	return Vec{c[1][0] + float64(s*(float64(2*c[2][0])+float64(3*s*c[3][0]))), c[1][1] + float64(s*(float64(2*c[2][1])+float64(3*s*c[3][1])))}
}

// atTime evaluates the polynomials in t, and their derivatives.
func atTime(coefficients *[Terms][4]Vec, t float64) (value, rate Cubic) {
	for j := range 4 {
		a, b, da, db := coefficients[Terms-1][j][0], coefficients[Terms-1][j][1], 0.0, 0.0
		for k := Terms - 2; k >= 0; k-- {
			da, db = float64(da*t)+a, float64(db*t)+b
			a, b = float64(a*t)+coefficients[k][j][0], float64(b*t)+coefficients[k][j][1]
		}
		value[j][0], value[j][1], rate[j][0], rate[j][1] = a, b, da, db
	}
	return value, rate
}

// Cut is a cell at one t.
type Cut struct {
	X, P Cubic
	J    [2]float64
}

// Cut returns the cell at t, and its derivative with respect to t.
func (c *Cell) Cut(t float64) (cut, rate Cut) {
	cut.X, rate.X = atTime(&c.X, t)
	cut.P, rate.P = atTime(&c.P, t)
	var a, b, da, db float64
	for k := Terms - 1; k >= 0; k-- {
		da, db = float64(da*t)+a, float64(db*t)+b
		a, b = float64(a*t)+c.J[k][0], float64(b*t)+c.J[k][1]
	}
	cut.J, rate.J = [2]float64{a, b}, [2]float64{da, db}
	return cut, rate
}

// work is the integral of p.dx from 0 to s, and from 0 to 1.
func work(p, x *Cubic, s float64) (part, whole float64) {
	var powers [6]float64
	for i := range p {
		for j := 1; j < 4; j++ {
			powers[i+j-1] += float64(float64(j) * (float64(p[i][0]*x[j][0]) + float64(p[i][1]*x[j][1])))
		}
	}
	reciprocals := [6]float64{1, 1. / 2, 1. / 3, 1. / 4, 1. / 5, 1. / 6}
	for k := 5; k >= 0; k-- {
		term := float64(powers[k] * reciprocals[k])
		part, whole = (part+term)*s, whole+term
	}
	return part, whole
}

// blend spreads the mismatch as the integral of s^2 (1-s)^2, the shape of a cubic's error.
func blend(s float64) float64 { return s * s * s * (10 + float64(s*(float64(6*s)-15))) }

// Mismatch is by how much the integral of p.dx misses the second trajectory's cost. It is zero
// on the true branch, so it measures the error of the cubics.
func (c *Cut) Mismatch() float64 {
	_, whole := work(&c.P, &c.X, 1)
	return c.J[1] - c.J[0] - whole
}

// Cost is J at s.
func (c *Cut) Cost(s float64) float64 {
	part, whole := work(&c.P, &c.X, s)
	return c.J[0] + part + float64((c.J[1]-c.J[0]-whole)*blend(s))
}

// Gradient differentiates the interpolated J itself at (s, t). Unlike the interpolated costate,
// it carries the error of the interpolation into the HJB residual.
func (c *Cell) Gradient(s, t float64) Vec {
	cut, rate := c.Cut(t)
	across, along := cut.X.Slope(s), rate.X.At(s)
	byS := cut.P.At(s).Dot(across) + float64(cut.Mismatch()*30*s*s*(1-s)*(1-s))
	partP, wholeP := work(&rate.P, &cut.X, s)
	partX, wholeX := work(&cut.P, &rate.X, s)
	byT := rate.J[0] + partP + partX + float64((rate.J[1]-rate.J[0]-wholeP-wholeX)*blend(s))
	return Vec{float64(byS*along[1]) - float64(byT*across[1]), float64(byT*across[0]) - float64(byS*along[0])}.Times(1 / across.Cross(along))
}
