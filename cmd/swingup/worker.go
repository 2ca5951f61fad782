package main

import (
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/swingup/swingup/cmd/swingup/internal/monitor"
	"github.com/swingup/swingup/cmd/swingup/internal/node"
	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/worker"
)

func init() { register(newWorkerCommand) }

// workerGrace fits inside the ten seconds that Docker gives a container to stop.
const workerGrace = 5 * time.Second

func newWorkerCommand(g *globals) *cobra.Command {
	var slots int
	var metrics string
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Serve tasks from a NATS server until stopped",
		Long: `Serve the tasks of every sweep on a NATS server. Give it the same --nats and
--store as the coordinators. On SIGTERM or Ctrl-C it finishes or hands back the
tasks that it holds, and exits with 0.`,
		Example: "  swingup worker --nats nats://127.0.0.1:4222 --store s3://sweeps",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !cmd.Flags().Changed("workers") {
				slots = runtime.GOMAXPROCS(0)
			}
			switch {
			case g.nats == "":
				return input.Errorf("a worker needs --nats URL or SWINGUP_NATS; `swingup run` on its own has workers built in")
			case slots < 1 || slots > maxWorkers:
				return input.Errorf("--workers must be between 1 and %d, not %d", maxWorkers, slots)
			}
			if err := monitor.CheckAddress(metrics); err != nil {
				return err
			}
			return serveTasks(cmd, g, slots, metrics)
		},
	}
	cmd.Flags().IntVar(&slots, "workers", 0, "compute `N` tasks at a time (default: one per CPU)")
	addMetricsFlag(cmd, &metrics)
	return cmd
}

func addMetricsFlag(cmd *cobra.Command, address *string) {
	cmd.Flags().StringVar(address, "metrics", "", "serve /metrics, /healthz and /readyz at `HOST:PORT`")
}

func serveTasks(cmd *cobra.Command, g *globals, slots int, metrics string) error {
	ctx := cmd.Context()
	n, err := node.Start(ctx, node.Options{Store: g.store, NATS: g.nats})
	if err != nil {
		if ctx.Err() != nil {
			return nil // stopped before it had started
		}
		return err
	}
	defer n.Close()
	counters := new(worker.Counters)
	stop, err := monitor.Serve(ctx, metrics, monitor.Sources{Store: n.Store, Queue: n.Queue, Worker: counters})
	if err != nil {
		return err
	}
	defer stop()
	g.log.Info().Int("workers", slots).Stringer("store", n.Store).Msg("waiting for tasks")
	drain := worker.Start(ctx, worker.Options{Store: n.Store, Queue: n.Queue, Slots: slots, Grace: workerGrace, Counters: counters})
	<-ctx.Done()
	drain()
	g.log.Info().Int64("computed", counters.Computed.Load()).Int64("failed", counters.Failed.Load()).
		Float64("compute_seconds", time.Duration(counters.ComputeNanoseconds.Load()).Seconds()).
		Float64("cpu_seconds", monitor.CPUTime().Seconds()).Msg("stopped")
	return nil
}
