package mesh

import "math"

const (
	maxLocateSteps = 16
	// stray is how far outside the cell, in s or t, an iterate may go.
	stray = 0.25
	// After a step of lastStep in s and t, quadratic convergence leaves only rounding. A move of
	// stateRounding, in units, is rounding itself.
	lastStep, stateRounding = 1e-6, 1e-14
	// sideOverhang is how far past its trajectories, in s, a cell still answers.
	sideOverhang = 1e-3
	// An iterate held at the cell's end has missed, once t still wants to move by heldStep while s
	// moves by less than settledStep.
	heldStep, settledStep = 1e-3, 0.1
)

// locate solves x(s, t) = q by Newton's method from the given s and t, within the times [low, high].
// It also returns how far beside the cell q lies, in units.
//
// A cell in a boundary layer is a billion times longer than wide, so until t is right the step
// in s is noise. Limiting s first and then taking t by projection keeps both converging.
func (c *Cell) locate(f *Frame, q Vec, s, t, low, high float64) (atS, atT, beside float64, found bool) {
	for range maxLocateSteps {
		curve, rate := atTime(&c.X, t)
		miss, across, along := q.Sub(curve.At(s)), curve.Slope(s), rate.At(s)
		area, speed2 := across.Cross(along), f.Inner(along, along)
		wanted := s + miss.Cross(along)/area
		nextS := min(max(wanted, -stray), 1+stray)
		dt := f.Inner(miss.Sub(across.Times(nextS-s)), along) / speed2
		nextT := min(max(t+dt, low-stray), high+stray)
		if math.IsNaN(nextT) {
			break
		}
		speed := math.Sqrt(speed2)
		width := math.Abs(area) / (f.Axes[0].Unit * f.Axes[1].Unit * speed)
		moved := math.Abs(nextS - s)
		if math.Abs(dt) < lastStep && (moved < lastStep || moved*width < stateRounding) || float64(math.Abs(dt)*speed)+float64(moved*width) < stateRounding {
			outside := max(-wanted, wanted-1, 0)
			return nextS, nextT, outside * width, (outside < sideOverhang || outside*width < c.PositionError) && nextT >= low && nextT <= high
		}
		// Held at a side, it has missed if the bend of the cell over dt cannot make up the distance.
		if moved == 0 && float64(dt*dt*(speed+2*f.Length(c.X[2][0])+float64(6*f.Length(c.X[3][0]))))+c.PositionError < math.Abs(wanted-s)*width ||
			nextT == t && math.Abs(dt) > heldStep && moved < settledStep {
			break
		}
		s, t = nextS, nextT
	}
	return 0, 0, 0, false
}

// pastSwitch reports whether (s, t) overhangs an end of the cell at which a saturation changes or a
// kink lies. The polynomials would carry on there under the wrong equations.
func (c *Cell) pastSwitch(f *Frame, s, t float64) bool {
	if math.Abs(t) < 1+lastStep {
		return false
	}
	var z [2][4]float64
	for i, at := range [2]float64{t, math.Copysign(1-Overhang, t)} {
		cut, _ := c.Cut(at)
		x, p := cut.X.At(s), cut.P.At(s)
		z[i] = [4]float64{x[0], x[1], p[0], p[1]}
	}
	return !f.system.SameModes(z[0][:], z[1][:])
}
