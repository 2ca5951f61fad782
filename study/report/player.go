package report

import (
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/swingup/swingup/study/simulate"
)

// player is what player.js needs to show the optimal trajectory from a clicked state.
type player struct {
	Names   [3]string  `json:"names"` // the plane's states, and the first control
	Low     [2]float64 `json:"low"`
	High    [2]float64 `json:"high"`
	Period  float64    `json:"period"`  // of the first axis; with one, a pendulum is drawn
	Optimal bool       `json:"optimal"` // no cost on the plane is a mere upper bound
	Side    int        `json:"side"`
	Picture string     `json:"picture"`
	Runs    []*run     `json:"runs"` // from each node of a grid; null where there is none
}

// run is evenly spaced in time.
type run struct {
	J        float64  `json:"cost"`
	Duration float64  `json:"duration"`
	Settled  bool     `json:"settled"`
	X        decimals `json:"x"`
	Y        decimals `json:"y"`
	U        decimals `json:"u"`
}

// decimals is written with four digits, which is all that a screen shows.
type decimals []float64

func (d decimals) MarshalJSON() ([]byte, error) {
	text, largest := []byte{'['}, 0.0
	for _, v := range d {
		largest = max(largest, math.Abs(v))
	}
	for i, v := range d {
		if i > 0 {
			text = append(text, ',')
		}
		if math.Abs(v) < 1e-4*largest {
			v = 0
		}
		text = strconv.AppendFloat(text, v, 'g', 4, 64)
	}
	return append(text, ']'), nil
}

func (b *builder) preparePlayer(side int, results []simulate.Result) error {
	const canvasPixels = 600
	picture, err := encodePNG(b.answers.cost.Image(canvasPixels, b.scale))
	b.Player = &player{
		Names: [3]string{b.label(b.States[b.axes[0]].Name), b.label(b.States[b.axes[1]].Name), b.label(b.Controls[0].Name)},
		Low:   b.low, High: b.high, Period: b.States[b.axes[0]].Period, Side: side, Picture: string(dataURL(picture)),
		Optimal: b.answers.upperBounds == 0, Runs: make([]*run, len(results)),
	}
	for i, r := range results {
		if r.Complete && len(r.Path) > 1 {
			b.Player.Runs[i] = b.resample(r)
		}
	}
	return err
}

// resample stops a run that never settles where little of its cost is left, or where it is far outside the plane.
func (b *builder) resample(result simulate.Result) *run {
	const frames, shownShare = 80, 0.999
	path := result.Path
	if last := slices.IndexFunc(path, func(p simulate.Point) bool { return p.Cost > shownShare*result.Cost || b.isFar(p.X) }); !result.Settled && last > 0 {
		path = path[:last+1]
	}
	r := &run{J: result.Cost, Duration: path[len(path)-1].Time, Settled: result.Settled}
	for k := range frames + 1 {
		time := r.Duration * float64(k) / frames
		i := sort.Search(len(path)-2, func(i int) bool { return path[i+1].Time >= time })
		from, to := path[i], path[i+1]
		between := func(a, b float64) float64 { return a + (b-a)*(time-from.Time)/(to.Time-from.Time) }
		r.X = append(r.X, between(from.X[b.axes[0]], to.X[b.axes[0]]))
		r.Y = append(r.Y, between(from.X[b.axes[1]], to.X[b.axes[1]]))
		r.U = append(r.U, between(from.U[0], to.U[0]))
	}
	return r
}

// isFar reports whether a state that is not periodic lies more than the plane's width beyond it.
func (b *builder) isFar(x []float64) bool {
	for k, axis := range b.axes {
		if width := b.high[k] - b.low[k]; b.States[axis].Period == 0 && (x[axis] < b.low[k]-width || x[axis] > b.high[k]+width) {
			return true
		}
	}
	return false
}
