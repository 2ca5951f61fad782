package report

import (
	"bytes"
	"context"
	"image/png"
	"math"
	"sort"
	"strconv"

	"github.com/swingup/swingup/internal/base/parallel"
	"github.com/swingup/swingup/value"
)

// player is what player.js needs to show the optimal trajectory from a clicked state.
type player struct {
	Names   [3]string  `json:"names"` // the plane's states, and the first control
	Low     [2]float64 `json:"low"`
	High    [2]float64 `json:"high"`
	Period  float64    `json:"period"` // of the first axis; with one, a pendulum is drawn
	Side    int        `json:"side"`
	Picture string     `json:"picture"`
	Runs    []*run     `json:"runs"` // from each node of a grid; null where there is none
}

// run is evenly spaced in time.
type run struct {
	J        float64  `json:"cost"`
	Duration float64  `json:"duration"`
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

func (b *builder) preparePlayer(ctx context.Context) error {
	var picture bytes.Buffer
	if err := png.Encode(&picture, b.costs.Image(b.scale.Colour)); err != nil {
		return err
	}
	p := &player{
		Names: [3]string{b.States[b.axes[0]].Name, b.States[b.axes[1]].Name, b.Controls[0].Name},
		Low:   b.low, High: b.high, Period: b.States[b.axes[0]].Period, Side: 41, Picture: string(dataURL(picture.Bytes())),
	}
	if len(b.States) > 2 {
		p.Side = 17
	}
	starts := b.starts(p.Side)
	p.Runs, b.Player = make([]*run, len(starts)), p
	return parallel.For(ctx, len(starts), func(i int) {
		if path, status := b.sweep.Optimal(starts[i]); status == value.OK {
			p.Runs[i] = b.resample(path)
		}
	})
}

func (b *builder) resample(path value.Trajectory) *run {
	const frames = 80
	r := &run{J: path[0].J, Duration: path[len(path)-1].Time}
	for k := range frames + 1 {
		time := r.Duration * float64(k) / frames
		i := sort.Search(len(path)-2, func(i int) bool { return path[i+1].Time >= time })
		from, to := path[i], path[i+1]
		between := func(a, b float64) float64 { return a + (b-a)*(time-from.Time)/(to.Time-from.Time) }
		r.X = append(r.X, between(from.X[b.axes[0]], to.X[b.axes[0]]))
		r.Y = append(r.Y, between(from.X[b.axes[1]], to.X[b.axes[1]]))
		r.U = append(r.U, between(from.Control[0], to.Control[0]))
	}
	return r
}
