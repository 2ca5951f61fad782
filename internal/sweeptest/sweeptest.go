// Package sweeptest runs real local sweeps for the tests of other packages.
package sweeptest

import (
	"context"
	"runtime"
	"strings"
	"testing"

	"github.com/swingup/swingup/coordinator"
	"github.com/swingup/swingup/internal/node"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/spec"
)

// Solve runs a sweep into a directory that lasts as long as the test. Each setting is "key=value".
func Solve(t testing.TB, presetOrFile string, set ...string) (storeDir, name string) {
	t.Helper()
	storeDir = t.TempDir()
	summary, err := SolveIn(t.Context(), storeDir, presetOrFile, set...)
	if err != nil {
		t.Fatal(err)
	}
	return storeDir, summary.Name
}

// SolveIn runs a sweep, named as its spec is, in the given store. It suits a sweep that several tests share.
func SolveIn(ctx context.Context, storeDir, presetOrFile string, set ...string) (coordinator.Summary, error) {
	overrides := make([]spec.Override, len(set))
	for i, setting := range set {
		overrides[i].Key, overrides[i].Value, _ = strings.Cut(setting, "=")
	}
	s, err := spec.Load(presetOrFile, overrides)
	if err != nil {
		return coordinator.Summary{}, err
	}
	p, err := problem.New(s)
	if err != nil {
		return coordinator.Summary{}, err
	}
	n, err := node.Start(ctx, node.Options{Store: storeDir, Workers: runtime.GOMAXPROCS(0)})
	if err != nil {
		return coordinator.Summary{}, err
	}
	defer n.Close()
	return coordinator.Run(ctx, s.Name, p, coordinator.Options{Store: n.Store, Queue: n.Queue})
}
