// Command integrator times the Taylor integrator against Boost.odeint and SciPy on the same seeds.
// scripts/bench-integrator.sh builds the rivals and runs it.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/swingup/swingup/internal/base/backend"
	"github.com/swingup/swingup/internal/solver/pmp"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/spec"
	"github.com/swingup/swingup/shared/taylor"
)

// All seeds are timed; the first checked are compared with a solution in extended precision.
const seeds, checked, slowSeeds = 4096, 256, 32

func main() {
	odeint := flag.String("odeint", "", "the program built from odeint.cpp")
	python := flag.String("python", "/usr/bin/python3", "a Python that has SciPy")
	traced := flag.String("trace", "", "only take one step of this preset, for an emulator to count its instructions")
	if flag.Parse(); *traced != "" {
		system := load(*traced)
		flow := system.Backward()
		flow.Advance([]*taylor.Track{{State: ellipseSeeds(system, 1)[0], Until: 1}}, func(int, *taylor.Step) bool { return false })
		fmt.Println(flow.Method.Multiplications())
		return
	}
	peak, _ := rival(nil, *odeint, "peak")
	fmt.Printf("FMA peak of one core: %.1f billion a second\n\n", peak/1e9)
	fmt.Println("| system | integrator | us a trajectory | times odeint | median error | largest error | share of FMA peak |\n|---|---|---|---|---|---|---|")
	for _, c := range []struct {
		preset   string
		duration float64
	}{{"pendulum", 3}, {"pendulum-saturated", 3}, {"cartpole", 2}} {
		system := load(c.preset)
		starts, duration := ellipseSeeds(system, seeds), fmt.Sprint(c.duration)
		_, truth := rival(starts[:checked], *odeint, "truth", c.preset, duration)
		base, ends := rival(starts, *odeint, "time", c.preset, duration)
		row := func(name string, seconds float64, ends [][]float64, share string) {
			errs := errorsOf(ends, truth)
			fmt.Printf("| %s | %s | %.4g | %.3g | %.1e | %.1e | %s |\n",
				c.preset, name, seconds*1e6, base/seconds, errs[len(errs)/2], errs[len(errs)-1], share)
		}
		row("odeint RKF78", base, ends, "")
		method := system.Backward().Method
		for _, kind := range backend.Available() {
			seconds, steps, ends := timeTaylor(method.New(kind), starts, c.duration)
			row(fmt.Sprint("swingup ", kind), seconds, ends, fmt.Sprintf("%.0f%%", 100*steps*float64(method.Multiplications())/seconds/peak))
		}
		seconds, ends := rival(starts[:slowSeeds], *python, "scripts/bench/dop853.py", c.preset, duration)
		row("SciPy DOP853", seconds, ends, "")
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func load(preset string) *pmp.System {
	return must(pmp.New(must(problem.New(must(spec.Load(preset, nil))))))
}

func ellipseSeeds(s *pmp.System, count int) (starts [][]float64) {
	ellipse := pmp.NewEllipse(&s.Ends[0], 2e-4)
	direction, d := make([]float64, s.N), make([]float64, s.N)
	for i := range count {
		z := make([]float64, 2*s.N+1)
		pmp.Direction(direction, i)
		ellipse.Offset(d, direction)
		pmp.Seed(z, ellipse.End, d)
		starts = append(starts, z)
	}
	return starts
}

// timeTaylor returns the best time, and the steps, of one trajectory.
func timeTaylor(it *taylor.Integrator, starts [][]float64, duration float64) (seconds, steps float64, ends [][]float64) {
	seconds = math.Inf(1)
	tracks := make([]*taylor.Track, len(starts))
	for began := time.Now(); time.Since(began) < time.Second; {
		for i, z := range starts {
			tracks[i] = &taylor.Track{State: append(make([]float64, 0, 16), z...), Until: duration}
		}
		clock := time.Now()
		it.Advance(tracks, nil)
		seconds = min(seconds, time.Since(clock).Seconds()/float64(len(starts)))
	}
	for _, t := range tracks {
		steps, ends = steps+float64(t.Steps)/float64(len(tracks)), append(ends, t.State[:len(starts[0])])
	}
	return seconds, steps, ends
}

// rival runs a program on the starts and returns its first number and the rows after it.
func rival(starts [][]float64, program string, arguments ...string) (float64, [][]float64) {
	var input bytes.Buffer
	for _, z := range starts {
		fmt.Fprintln(&input, strings.Trim(fmt.Sprint(z), "[]"))
	}
	command := exec.Command(program, arguments...)
	command.Stdin, command.Stderr = &input, os.Stderr
	var rows [][]float64
	for line := range strings.Lines(string(must(command.Output()))) {
		var row []float64
		for word := range strings.FieldsSeq(line) {
			row = append(row, must(strconv.ParseFloat(word, 64)))
		}
		rows = append(rows, row)
	}
	return rows[0][0], rows[1:]
}

// errorsOf returns the relative errors of the end points that have a true value, in order of size.
func errorsOf(ends, truth [][]float64) (errs []float64) {
	for i := range min(len(ends), len(truth)) {
		errs = append(errs, floats.Distance(ends[i], truth[i], 2)/floats.Norm(truth[i], 2))
	}
	slices.Sort(errs)
	return errs
}
