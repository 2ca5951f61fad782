package coordinator

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/shared/problem"
	"github.com/swingup/swingup/shared/spec"
	"github.com/swingup/swingup/shared/sweep"
)

// stopHalfway runs the toy plan for p, and interrupts it when only its last task is left.
func (r *rig) stopHalfway(p *problem.Problem) {
	r.Helper()
	ctx, cancel := context.WithCancel(r.ctx)
	interrupted := r.options
	interrupted.Progress = func(sweep.Progress) { cancel() }
	if _, err := Run(ctx, "toy", p, interrupted); !errors.Is(err, context.Canceled) {
		r.Fatalf("got %v", err)
	}
}

func (r *rig) stored() *sweep.Sweep { return testkit.Must(sweep.Open(r.ctx, r.options.Store, "toy")) }

func (r *rig) addStudy() {
	if err := r.stored().Write(r.ctx, "studies/network", nil); err != nil {
		r.Fatal(err)
	}
}

func TestAnUpgradeKeepsTheOldOutcomeUntilItIsFinished(t *testing.T) {
	r := newRig(t).withWorker()
	if err := os.CopyFS(filepath.Join(r.options.Store.String(), "toy"), os.DirFS("../value/testdata/format-1/three-state")); err != nil {
		t.Fatal(err)
	}
	r.addStudy()
	old, p := slices.Concat(r.files("tasks/*"), r.files("objects/*")), testkit.Must(problem.New(testkit.Must(r.stored().Spec())))
	r.stopHalfway(p)
	if _, err := r.stored().Read(r.ctx, r.stored().Objects()["value"]); err != nil || r.stored().Format() != 1 {
		t.Fatalf("halfway the format is %d, and the value reads as %v", r.stored().Format(), err)
	}
	r.expect(1, 6)(Run(r.ctx, "toy", p, r.options))
	left := slices.ContainsFunc(r.files("*/*"), func(file string) bool { return slices.Contains(old, file) })
	if left || r.stored().Format() != sweep.CurrentFormat() || len(r.files("studies/*")) != 1 {
		t.Errorf("format %d holds %v", r.stored().Format(), r.files("*/*"))
	}
}

func TestReplaceKeepsTheOldSweepUntilTheNewOneIsFinished(t *testing.T) {
	r := newRig(t).withWorker()
	r.expect(11, 0)(r.run())
	r.addStudy()
	changed := []spec.Override{{Key: "g", Value: "1.6"}, {Key: "sampling.subspaces", Value: "3"}}
	r.options.Replace = true
	r.stopHalfway(toyProblem(changed...))
	if testkit.Must(r.stored().Spec()).Sampling.Subspaces != 0 || len(r.files("studies/*")) != 1 {
		t.Fatal("the old sweep did not outlast an interrupted replacement")
	}
	r.expect(0, 11)(r.run())
	r.expect(1, 3)(r.run(changed...))
	if len(r.files("studies/*")) != 0 || len(r.files("tasks/*.summary")) != 4 {
		t.Errorf("the new sweep holds %v", r.files("*/*"))
	}
	r.options.Replace = false
	r.expectError("--replace")(r.run())
}

func TestAFinishedSweepIsVerifiedAndNotPlannedAgain(t *testing.T) {
	r := newRig(t).withWorker()
	r.expect(11, 0)(r.run())
	r.options.Progress = func(sweep.Progress) { t.Error("the plan ran") }
	r.expect(0, 11)(r.run())
	if err := os.RemoveAll(r.files("tasks")[0]); err != nil {
		t.Fatal(err)
	}
	if summary, err := r.run(); err != nil || summary.Findings[0] != "385" {
		t.Errorf("without its task results: %+v, %v", summary, err)
	}
}
