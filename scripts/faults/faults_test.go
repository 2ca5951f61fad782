//go:build faults

package faults_test

import (
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/swingup/swingup/internal/testkit/servertest"
	"github.com/swingup/swingup/internal/testkit/sweeptest"
)

func TestWorkerKilledMidTask(t *testing.T) {
	c := newCluster(t, 1)
	c.addWorkers(2)
	run := c.run()
	c.busyWorker().Kill()
	c.finish(run)
}

func TestAllWorkersKilledAndReplaced(t *testing.T) {
	c := newCluster(t, 1)
	c.addWorkers(2)
	run := c.run()
	c.midway()
	for _, w := range c.workers {
		w.Kill()
	}
	run.Stderr.Await(t, "no worker is connected")
	c.addWorkers(2)
	c.finish(run)
}

func TestWorkerFrozenPastTheAckDeadline(t *testing.T) {
	c := newCluster(t, 1)
	c.addWorkers(2)
	run := c.run()
	frozen := c.busyWorker()
	frozen.Signal(syscall.SIGSTOP)
	c.workers = slices.DeleteFunc(c.workers, func(w *servertest.Process) bool { return w == frozen })
	c.busyWorker() // the other has been given the task
	frozen.Signal(syscall.SIGCONT)
	c.finish(run)
	frozen.Signal(syscall.SIGTERM)
	succeed(t, frozen)
}

func TestWorkerCutOffFromTheNetwork(t *testing.T) {
	c := newCluster(t, 1)
	var cut atomic.Bool
	direct := c.env
	c.connect("nats://"+cable(t, c.nats[0].Address, &cut), cable(t, c.s3.Address, &cut))
	c.addWorkers(1)
	c.env = direct
	run := c.run()
	c.busyWorker()
	cut.Store(true)
	c.addWorkers(1)
	c.finish(run)
}

func TestCoordinatorKilledInSamplingAndInMerging(t *testing.T) {
	c := newCluster(t, 1)
	c.addWorkers(2)
	first := c.run()
	c.midway()
	second := c.run()
	second.Stderr.Await(t, "another coordinator owns this sweep")
	first.Kill()
	second.Stderr.Await(t, "merging")
	second.Kill()
	if len(c.files("objects/certificate*")) > 0 {
		t.Fatal("the sweep finished too soon")
	}
	finished := c.files("tasks/*.summary")
	c.finish(c.run())
	for _, summary := range finished {
		if count := c.starts(summary); count != 1 {
			t.Errorf("%s was started %d times", summary, count)
		}
	}
}

func TestInterruptSaysHowToResume(t *testing.T) {
	c := newCluster(t, 1)
	run := c.run()
	run.Stderr.Await(t, "no worker is connected")
	run.Signal(os.Interrupt)
	if run.Wait(t) != 1 || !strings.Contains(run.Stderr.String(), "To resume:\n  swingup run "+name) {
		t.Error("no advice")
	}
}

func TestNATSRestartedWithItsStorageWiped(t *testing.T) {
	c := newCluster(t, 1)
	c.addWorkers(2)
	run := c.run()
	c.midway()
	c.nats[0].Kill()
	remove(t, c.storage)
	run.Stderr.Await(t, "lost NATS")
	c.nats[0].Restart(t)
	c.finish(run)
}

func TestTheLeaderOfThreeNATSNodesLost(t *testing.T) {
	c := newCluster(t, 3)
	c.addWorkers(2)
	run := c.run()
	c.midway()
	leader := slices.IndexFunc(c.nats, func(s *servertest.Server) bool { return strings.Contains(s.Stderr.String(), "new stream leader") })
	c.nats[max(leader, 0)].Kill()
	c.finish(run)
}

func TestS3DownForAWhile(t *testing.T) {
	c := newCluster(t, 1)
	c.addWorkers(2)
	run := c.run()
	c.midway()
	c.s3.Kill()
	time.Sleep(8 * time.Second) // longer than a lease and than the ack deadline
	c.s3.Restart(t)
	c.finish(run)
}

func TestS3BusyAndCuttingDownloadsShort(t *testing.T) {
	c := newCluster(t, 1)
	var requests, downloads atomic.Int64
	c.connect("nats://"+c.nats[0].Address, c.s3.Behind(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		switch {
		case requests.Add(1)%9 == 0:
			servertest.SlowDown(w)
		case r.Method == http.MethodGet && (strings.HasSuffix(r.URL.Path, ".data") || strings.Contains(r.URL.Path, "/objects/")) && downloads.Add(1)%4 == 0:
			servertest.CutShort(w, r, next)
		default:
			next.ServeHTTP(w, r)
		}
	}))
	c.addWorkers(2)
	if c.finish(c.run()); downloads.Load() < 40 {
		t.Errorf("only %d downloads", downloads.Load())
	}
}

func TestDamagedChunksAreComputedAgain(t *testing.T) {
	c := newCluster(t, 1)
	c.addWorkers(2)
	succeed(t, c.run())
	chunks := c.files("tasks/*.data")
	servertest.FlipBit(t, chunks[0])
	remove(t, chunks[1])
	if err := os.Truncate(chunks[2], 30); err != nil {
		t.Fatal(err)
	}
	servertest.FlipBit(t, c.files("objects/value-*")[0])
	if query := swingup(t, c.env, "query", name, states); query.Wait(t) != 1 || !strings.Contains(query.Stderr.String(), "damaged") {
		t.Error("a damaged value function was read")
	}
	if summary := succeed(t, c.run()); !strings.Contains(summary, "(3 tasks run") {
		t.Errorf("got %s", summary)
	}
	checkAnswers(t, c.env)
}

func TestFullDisk(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	mount(t, folder, "size=8m")
	env := []string{"SWINGUP_STORE=" + folder}
	if run := swingup(t, env, "run", name); run.Wait(t) != 1 || !strings.Contains(run.Stderr.String(), "no space left on device") {
		t.Fatal("no clear error")
	}
	mount(t, folder, "remount,size=200m")
	if summary := succeed(t, swingup(t, env, "run", name)); strings.Contains(summary, " 0 reused") {
		t.Errorf("got %s", summary)
	}
	checkAnswers(t, env)
}

func TestWrongCredentialsOrBucketGiveTheCause(t *testing.T) {
	c := newCluster(t, 1)
	for setting, want := range map[string]string{"AWS_SECRET_ACCESS_KEY=hunter2": "SignatureDoesNotMatch", "SWINGUP_STORE=s3://absent": "NoSuchBucket"} {
		for _, args := range [][]string{{"run", name}, {"worker"}} {
			p := swingup(t, append(slices.Clone(c.env), setting), args...)
			if code, log := p.Wait(t), p.Stderr.String(); code == 0 || !strings.Contains(log, want) || strings.Contains(log, "hunter2") || strings.Contains(log, "trying again") {
				t.Errorf("%s with %s: exit status %d, %s", args[0], setting, code, log)
			}
		}
	}
}

func TestFourWorkersShareTheTasks(t *testing.T) {
	c := newCluster(t, 1)
	c.addWorkers(4)
	succeed(t, swingup(t, c.env, "run", "pendulum", "--name", name, "--set", "sampling.resolution=0.03"))
	total := len(c.files("tasks/*.summary"))
	for _, w := range c.workers {
		count := strings.Count(w.Stderr.String(), "task computed")
		if t.Logf("%d of %d tasks", count, total); count < total/7 {
			t.Error("that is too few")
		}
	}
}

func TestMetricsAndHealth(t *testing.T) {
	c := newCluster(t, 1)
	address := servertest.FreeAddress(t)
	swingup(t, c.env, "worker", "--metrics", address).Stderr.Await(t, "waiting for tasks")
	get := func(path string) string {
		_, body := get(t, address, path)
		return body
	}
	succeed(t, swingup(t, c.env, "run", sweeptest.Path("examples", "oscillator.yaml")))
	if metrics := get("/metrics"); get("/readyz") != "ok\n" || !regexp.MustCompile(`\nswingup_worker_tasks_computed_total [1-9]`).MatchString(metrics) {
		t.Errorf("got %s", metrics)
	}
	c.nats[0].Kill()
	servertest.Eventually(t, "the worker to be alive but not ready", func() bool { return get("/readyz") != "ok\n" && get("/healthz") == "ok\n" })
}
