// Swingup computes the optimal value function of a nonlinear control problem by a
// backward Pontryagin sweep, and shows evidence that it is right.
//
// Results go to standard output, logs and progress to standard error. It exits
// with 0 on success, 2 on bad input and 1 otherwise. See `swingup help`.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/swingup/swingup/internal/base/input"
)

// stopLimit is how long a command may take to stop after a signal, when it is blocked on input for instance.
const stopLimit = 3 * workerGrace

var errInterrupted = errors.New("interrupted")

func main() {
	os.Exit(execute(interruptible(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// interruptible returns a context that the first signal ends. A second ends the process.
func interruptible() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		cancel(errInterrupted)
		select {
		case <-signals:
		case <-time.After(stopLimit):
		}
		os.Exit(1)
	}()
	return ctx
}

// execute runs a command line and returns its exit code.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	g := newGlobals(stderr)
	root := newRootCommand(g)
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	for _, release := range g.atExit {
		release()
	}
	g.console.Clear()
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	fmt.Fprintln(stderr, "swingup:", err)
	if !g.started {
		fmt.Fprintf(stderr, "Usage: %s\nSee `%s --help`.\n", command.UseLine(), command.CommandPath())
	}
	if !g.started || input.IsBad(err) {
		return 2
	}
	return 1
}
