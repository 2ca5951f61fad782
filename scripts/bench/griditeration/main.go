//go:build unix

// Command griditeration plots error against time for grid value iteration and for swingup, on one
// core. scripts/bench-grid.sh runs it.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/swingup/swingup/internal/base/table"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/spec"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	figure := plot.New()
	figure.X.Label.Text, figure.Y.Label.Text = "CPU seconds", "median error of J"
	figure.X.Scale, figure.Y.Scale = plot.LogScale{}, plot.LogScale{}
	figure.X.Tick.Marker, figure.Y.Tick.Marker = decades(-1, 2, 1), decades(-9, 1, 2)
	var curves []any
	fmt.Println("| problem | method | CPU seconds | median error | largest error |\n|---|---|---|---|---|")
	for _, preset := range []string{"pendulum", "pendulum-saturated"} {
		path := "testdata/reference/" + preset + ".csv"
		truth := must(table.Read(must(os.Open(path)), path, table.Numeric("theta", "thetadot", "J")))
		score := func(method string, seconds float64, cost func(row int) float64) plotter.XY {
			var errs []float64
			for i, row := range truth {
				errs = append(errs, math.Abs(cost(i)-row.Numbers[2]))
			}
			slices.Sort(errs)
			fmt.Printf("| %s | %s | %.2g | %.1e | %.1e |\n", preset, method, seconds, errs[len(errs)/2], errs[len(errs)-1])
			return plotter.XY{X: seconds, Y: errs[len(errs)/2]}
		}
		var grids, sweeps plotter.XYs
		p := must(problem.New(must(spec.Load(preset, nil))))
		for columns := 64; columns <= 1024; columns *= 2 {
			began := cpuSeconds()
			g := solveGrid(p, columns)
			grids = append(grids, score(fmt.Sprintf("grid %d x %d", g.columns, g.rows), cpuSeconds()-began,
				func(i int) float64 { return g.at(g.locate(truth[i].Numbers)) }))
		}
		for _, resolution := range []string{"0.2", "0.1", "0.05"} {
			seconds, answers := sweep(preset, resolution, path)
			sweeps = append(sweeps, score("swingup, resolution "+resolution, seconds, func(i int) float64 { return answers[i].Numbers[0] }))
		}
		curves = append(curves, "grid, "+preset, grids, "swingup, "+preset, sweeps)
	}
	if err := plotutil.AddLinePoints(figure, curves...); err != nil {
		log.Fatal(err)
	}
	figure.Legend.Left, figure.Legend.YOffs, figure.Y.Min, figure.Y.Max = true, 2*vg.Centimeter, 1e-9, 10
	figure.X.Min, figure.X.Max = 0.05, 100
	if err := figure.Save(6.5*vg.Inch, 4.2*vg.Inch, os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func decades(first, last, stride int) (ticks plot.ConstantTicks) {
	for power := first; power <= last; power += stride {
		ticks = append(ticks, plot.Tick{Value: math.Pow10(power), Label: fmt.Sprintf("%.3g", math.Pow10(power))})
	}
	return ticks
}

func cpuSeconds() float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

// sweep times a whole run, with its curve and certificate.
func sweep(preset, resolution, states string) (seconds float64, answers []table.Row) {
	var summary struct {
		Name  string
		Usage struct {
			Seconds float64 `json:"cpu_seconds"`
		}
	}
	output := must(exec.Command("swingup", "run", preset, "--set", "sampling.resolution="+resolution, "--json").Output())
	if err := json.Unmarshal(output, &summary); err != nil {
		log.Fatal(err)
	}
	output = must(exec.Command("swingup", "query", summary.Name, states).Output())
	return summary.Usage.Seconds, must(table.Read(strings.NewReader(string(output)), "answers", table.Numeric("J")))
}
