package taylor

import "math"

// modeChange is the switch that ends a lane's step. The zero value is none.
type modeChange struct {
	clipPlusOne, kinkPlusOne int
	to                       Mode // of a kink, the way in which its argument leaves
}

func (c clip) modeAt(signal float64) Mode {
	switch {
	case signal > c.high:
		return AtHigh
	case signal < c.low:
		return AtLow
	}
	return Free
}

// interval is where the signal stays while the mode holds.
func (c clip) interval(mode Mode) (low, high float64) {
	switch mode {
	case AtHigh:
		return c.high, math.Inf(1)
	case AtLow:
		return math.Inf(-1), c.low
	default:
		return c.low, c.high
	}
}

func (it *Integrator) setMode(lane, j int, mode Mode) {
	gate, held := 0.0, it.clips[j].low
	switch mode {
	case Free:
		gate, held = 1, 0
	case AtHigh:
		held = it.clips[j].high
	case AtLow:
	}
	it.tracks[lane].modes[j] = mode
	it.memory[it.gates+2*j][lane], it.memory[it.gates+2*j+1][lane] = gate, held
}

// stopAtSwitches cuts each lane's step at the first time that a signal leaves its interval.
func (it *Integrator) stopAtSwitches() {
	planned := it.memory[it.step]
	step := &it.memory[it.step]
	it.switches = [lanes]modeChange{}
	for j := range it.signals {
		kink := j - len(it.clips)
		start, end, curvature := &it.memory[it.signals[j]], &it.memory[it.bounds[j]], &it.memory[it.bounds[j]+1]
		for l, t := range &it.tracks {
			if t == nil {
				continue
			}
			var low, high float64
			if kink < 0 {
				low, high = it.clips[j].interval(t.modes[j])
			} else {
				low, high = sideInterval(it.nodes[kink].Op, t.sides[kink])
			}
			// The signal strays from its chord by at most curvature h^2 / 8.
			sag := float64(curvature[l] * planned[l] * planned[l] / 8)
			if start[l]-sag > low && end[l]-sag > low && start[l]+sag < high && end[l]+sag < high {
				continue
			}
			signal := it.memory[it.signals[j]:][:it.signalDegree()+1]
			if at, side := firstExit(signal, l, low, high, curvature[l], step[l]); side != Free && kink < 0 {
				step[l], it.switches[l] = at, modeChange{clipPlusOne: j + 1, to: t.modes[j] + side}
			} else if side != Free {
				step[l], it.switches[l] = at, modeChange{kinkPlusOne: kink + 1, to: side}
			}
		}
	}
}

// firstExit finds the first time below length at which a lane's polynomial leaves [low, high],
// and through which side; the side is Free if it stays inside.
//
// It advances only as far as the curvature bound shows to be safe, so it cannot step over a pair
// of crossings, and it converges quadratically on a simple root.
func firstExit(polynomial []slot, lane int, low, high, curvature, length float64) (float64, Mode) {
	shortest := 1e-8 * length
	value, slope := polynomial[0][lane], polynomial[1][lane]
	for at := 0.0; ; {
		safe, side, leaving := safeTime(high-value, -slope, curvature), AtHigh, slope > 0
		if down := safeTime(value-low, slope, curvature); down < safe {
			safe, side, leaving = down, AtLow, slope < 0
		}
		if safe < shortest {
			if leaving && at+safe < length {
				return max(at+safe, 1e-6*shortest), side
			}
			safe = shortest
		}
		if at += safe; !(at < length) {
			return 0, Free
		}
		value, slope = 0, 0
		for k := len(polynomial) - 1; k >= 0; k-- {
			slope = math.FMA(slope, at, value)
			value = math.FMA(value, at, polynomial[k][lane%lanes])
		}
	}
}

// safeTime is the positive root of room + rate*t - curvature*t^2/2.
func safeTime(room, rate, curvature float64) float64 {
	if room > math.MaxFloat64 {
		return room
	}
	if room < 0 {
		room = 0
	}
	root := math.Sqrt(float64(rate*rate) + float64(2*curvature*room))
	switch {
	case rate < 0:
		return 2 * room / (root - rate)
	case curvature == 0:
		return math.Inf(1)
	}
	return (rate + root) / curvature
}
