package main

import (
	"context"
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
	fmt.Println("| sweep | tasks | seconds | workers compute | coordinator's CPU, of the workers' | objects | MB | `run` again | `rm` |")
	for _, spec := range specs {
		if err := measureSweep(objects, spec); err != nil {
			return fmt.Errorf("%s: %w", spec, err)
		}
	}
	return nil
}

func measureSweep(objects store.Store, spec string) error {
	const name = "measured"
	worker := swingup("worker")
	if err := worker.Start(); err != nil {
		return err
	}
	first, err := timeCommand("run", spec, "--name", name, "--json")
	if err := errors.Join(err, worker.Process.Signal(os.Interrupt), worker.Wait()); err != nil {
		return err
	}
	again, errAgain := timeCommand("run", spec, "--name", name, "--json")
	entries, errList := objects.List(context.Background(), name)
	removal, errRemoval := timeCommand("rm", name)
	var bytes int64
	for _, entry := range entries {
		bytes += entry.Size
	}
	fmt.Printf("| `%s` | %d | %.1f | %.0f%% | %.2f%% | %d | %.0f | %.1f s | %.1f s |\n", spec, first.TasksRun, first.wall,
		100*cpuOf(worker)/first.wall/float64(runtime.GOMAXPROCS(0)), 100*first.cpu/cpuOf(worker), len(entries), float64(bytes)/1e6, again.wall, removal.wall)
	return errors.Join(errAgain, errList, errRemoval)
}
