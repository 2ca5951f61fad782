package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime"

	"github.com/swingup/swingup/shared/store"
)

// measure runs each spec on one real worker with default flags, then runs it again, and then removes it.
func measure(specs []string) error {
	restore, err := delayS3(latency)
	if err != nil {
		return err
	}
	defer restore()
	objects, err := store.Open(context.Background(), os.Getenv("SWINGUP_STORE"))
	if err != nil {
		return err
	}
	fmt.Println("| sweep | tasks | seconds | workers' CPU seconds | idle slot-seconds | workers compute | coordinator's CPU, of the workers' | objects | MB | `run` again | `rm` |")
	for _, spec := range specs {
		if err := measureSweep(objects, spec); err != nil {
			return fmt.Errorf("%s: %w", spec, err)
		}
	}
	return nil
}

func measureSweep(objects store.Store, spec string) error {
	const name = "measured"
	var log bytes.Buffer
	worker := swingup("worker", "--log-level", "info", "--log-format", "json")
	worker.Stderr = &log
	if err := worker.Start(); err != nil {
		return err
	}
	first, err := timeCommand("run", spec, "--name", name, "--json")
	if err := errors.Join(err, worker.Process.Signal(os.Interrupt), worker.Wait()); err != nil {
		return err
	}
	var stopped struct {
		Computing float64 `json:"compute_seconds"`
	}
	if lines := bytes.Split(bytes.TrimSpace(log.Bytes()), []byte("\n")); json.Unmarshal(lines[len(lines)-1], &stopped) != nil {
		return fmt.Errorf("the worker said: %s", &log)
	}
	// Other work on the machine stretches the computing, and so would flatter it. Its CPU time is taken instead.
	idle := first.wall*float64(runtime.GOMAXPROCS(0)) - stopped.Computing
	again, errAgain := timeCommand("run", spec, "--name", name, "--json")
	entries, errList := objects.List(context.Background(), name)
	removal, errRemoval := timeCommand("rm", name)
	var size int64
	for _, entry := range entries {
		size += entry.Size
	}
	fmt.Printf("| `%s` | %d | %.1f | %.0f | %.1f | %.0f%% | %.2f%% | %d | %.0f | %.1f s | %.1f s |\n", spec, first.TasksRun, first.wall,
		cpuOf(worker), idle, 100*cpuOf(worker)/(cpuOf(worker)+idle), 100*first.cpu/cpuOf(worker), len(entries), float64(size)/1e6, again.wall, removal.wall)
	return errors.Join(errAgain, errList, errRemoval)
}
