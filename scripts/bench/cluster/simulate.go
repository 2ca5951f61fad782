package main

import (
	"context"
	"encoding/gob"
	"errors"
	"flag"
	"fmt"
	"image/color"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/spec"
)

const (
	sweepName      = "simulated"
	slotsPerWorker = 16
	// The simulated clock runs at real time for this many slots. It runs faster for fewer, or one slot
	// would take hours, and slower for more, or two cores could not host the servers.
	realTimeSlots = 16
)

// simulate records a sweep, replays it on each number of slots, and plots the speed-up.
func simulate(args []string) error {
	flags := flag.NewFlagSet("simulate", flag.ExitOnError)
	file := flags.String("recording", "recording.gob", "where the recording is kept; it is made if it is missing")
	counts := flags.String("slots", "1,8,64,128,256,512,1024", "the numbers of slots")
	slow := flags.Float64("slow", 4, "the most real seconds to a simulated one")
	picture := flags.String("plot", "scaling.png", "the plot's file")
	_ = flags.Parse(args)
	run := []string{"run", flags.Arg(0), "--name", sweepName, "--json"}
	var overrides []spec.Override
	for _, setting := range flags.Args()[1:] {
		key, value, _ := strings.Cut(setting, "=")
		overrides, run = append(overrides, spec.Override{Key: key, Value: value}), append(run, "--set", setting)
	}
	r, err := loadOrRecord(*file, flags.Arg(0), overrides)
	if err != nil {
		return err
	}
	work := r.work().Seconds()
	fmt.Printf("%d tasks, of which %d were computed, and %.0f s of CPU\n", len(r.ByID), len(r.Results), work)
	fmt.Println("| slots | seconds | speed-up | efficiency | coordinator's CPU seconds |")
	var speedUps plotter.XYs
	for count := range strings.SplitSeq(*counts, ",") {
		slots, err := strconv.Atoi(count)
		if err != nil {
			return err
		}
		t, err := replay(r, slots, min(*slow, float64(slots)/realTimeSlots), run)
		if err != nil {
			return fmt.Errorf("%d slots: %w", slots, err)
		}
		fmt.Printf("| %d | %.1f | %.1f | %.0f%% | %.1f |\n", slots, t.wall, work/t.wall, 100*work/t.wall/float64(slots), t.cpu)
		speedUps = append(speedUps, plotter.XY{X: float64(slots), Y: work / t.wall})
	}
	return plotSpeedUps(speedUps, *picture)
}

func loadOrRecord(path, source string, overrides []spec.Override) (r *recording, err error) {
	if file, err := os.Open(path); !errors.Is(err, fs.ErrNotExist) {
		defer file.Close()
		return r, errors.Join(err, gob.NewDecoder(file).Decode(&r))
	}
	s, err := spec.Load(source, overrides)
	if err != nil {
		return nil, err
	}
	p, err := problem.New(s)
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(path + ".store")
	if r, err = recordSweep(context.Background(), p, path+".store"); err != nil {
		return nil, err
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return r, errors.Join(gob.NewEncoder(file).Encode(r), file.Close())
}

// replay times the real coordinator, in simulated seconds.
func replay(r *recording, slots int, pace float64, run []string) (t timed, err error) {
	restore, err := delayS3(time.Duration(pace * float64(latency)))
	if err != nil {
		return t, err
	}
	defer restore()
	for left := slots; left > 0; left -= slotsPerWorker {
		stop, err := startReplayer(context.Background(), r, os.Getenv("SWINGUP_STORE"), os.Getenv("SWINGUP_NATS"), min(left, slotsPerWorker), pace)
		if err != nil {
			return t, err
		}
		defer stop()
	}
	if t, err = timeCommand(run...); err != nil {
		return t, err
	}
	t.wall /= pace
	return t, swingup("rm", sweepName).Run()
}

func plotSpeedUps(speedUps plotter.XYs, path string) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "Simulated speed-up of one sweep, with S3 50 ms away", "slots", "speed-up"
	most := speedUps[len(speedUps)-1].X
	var ticks plot.ConstantTicks
	for slots := 1; slots <= int(most); slots *= 4 {
		ticks = append(ticks, plot.Tick{Value: float64(slots), Label: strconv.Itoa(slots)})
	}
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, ticks
	}
	ideal, errIdeal := plotter.NewLine(plotter.XYs{{X: 1, Y: 1}, {X: most, Y: most}})
	line, points, err := plotter.NewLinePoints(speedUps)
	if err := errors.Join(err, errIdeal); err != nil {
		return err
	}
	blue := color.NRGBA{R: 0, G: 114, B: 178, A: 255}
	ideal.Color, ideal.Dashes = color.Gray{Y: 120}, []vg.Length{4, 3}
	line.Color, line.Width, points.Color, points.Shape = blue, 1.5, blue, draw.CircleGlyph{}
	p.Add(plotter.NewGrid(), ideal, line, points)
	p.Legend.Top, p.Legend.Left = true, true
	p.Legend.Add("ideal", ideal)
	p.Legend.Add("simulated", line, points)
	return p.Save(6*vg.Inch, 4.5*vg.Inch, path)
}
