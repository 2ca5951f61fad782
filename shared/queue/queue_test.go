package queue

import (
	"context"
	"os"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
	"github.com/swingup/swingup/shared/task"
)

func embedded(t testing.TB) (*Embedded, *Queue) {
	e := testkit.Must(Embed())
	t.Cleanup(e.Close)
	q := testkit.Must(e.Connect(t.Context()))
	t.Cleanup(q.Close)
	return e, q
}

func sender(t testing.TB, q *Queue, sweep string) (*Sender, chan task.Report) {
	reports := make(chan task.Report, 2000)
	s := testkit.Must(q.Sender(t.Context(), sweep, func(r task.Report) { reports <- r }))
	t.Cleanup(s.stopAnnouncing)
	return s, reports
}

func send(t testing.TB, s *Sender, count int) {
	t.Helper()
	for i := range count {
		if err := s.Send(t.Context(), strconv.Itoa(i), []byte("task")); err != nil {
			t.Fatal(err)
		}
	}
}

func next(t testing.TB, r *Receiver) *Delivery {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), servertest.Patience)
	defer cancel()
	delivery := r.Next(ctx)
	if delivery == nil {
		t.Fatal("no task came")
	}
	t.Cleanup(delivery.stopHeartbeat)
	return delivery
}

func receiver(t testing.TB, q *Queue) *Receiver {
	r := q.Receiver()
	t.Cleanup(r.Close)
	return r
}

func consumerInfo(t testing.TB, s *Sender) *jetstream.ConsumerInfo {
	return testkit.Must(s.queue.js.Consumer(t.Context(), JobStream, s.job.ID)).CachedInfo()
}

func storedTasks(t testing.TB, q *Queue) uint64 {
	return testkit.Must(q.js.Stream(t.Context(), JobStream)).CachedInfo().State.Msgs
}

// Consume would prefetch 500, and the first worker would take them all.
func TestAWorkerTakesOnlyWhatItStarts(t *testing.T) {
	_, q := embedded(t)
	s, _ := sender(t, q, "a")
	send(t, s, 40)
	next(t, receiver(t, q))
	servertest.Eventually(t, "the server to count all tasks", func() bool {
		info := consumerInfo(t, s)
		return info.NumAckPending+int(info.NumPending) == 40
	})
	if info := consumerInfo(t, s); info.NumAckPending != 1 {
		t.Errorf("one pull took %d tasks and left %d", info.NumAckPending, info.NumPending)
	}
}

// With a message ID, the duplicate window would swallow the second and third.
func TestATaskCanBeSentAgainAfterAckAndPurge(t *testing.T) {
	_, q := embedded(t)
	r := receiver(t, q)
	for range 3 {
		s, reports := sender(t, q, "a.* >")
		send(t, s, 1)
		next(t, r).Finish(task.Report{Worker: "w"})
		if report := <-reports; report != (task.Report{Task: "0", Worker: "w"}) {
			t.Errorf("got report %+v", report)
		}
		s.Close(t.Context())
	}
}

func TestSweepsDoNotSeeEachOthersTasks(t *testing.T) {
	_, q := embedded(t)
	a, _ := sender(t, q, "a")
	namesake, _ := sender(t, q, "a") // another team's
	send(t, a, 3)
	send(t, namesake, 2)
	namesake.Close(t.Context())
	if ofA, ofNamesake := testkit.Must(a.Queued(t.Context())), testkit.Must(namesake.Queued(t.Context())); len(ofA) != 3 || !ofA["2"] || len(ofNamesake) != 0 {
		t.Errorf("queued: %v and %v", ofA, ofNamesake)
	}
}

// The defaults are 512 waiting pulls, 1000 tasks in progress, and dropping the oldest message.
func TestAFleetExceedsTheServersDefaults(t *testing.T) {
	const fleet = 1100
	_, q := embedded(t)
	s, _ := sender(t, q, "a")
	var workers sync.WaitGroup
	for range fleet {
		workers.Go(func() { next(t, receiver(t, q)) })
	}
	servertest.Eventually(t, "every worker to wait", func() bool { return consumerInfo(t, s).NumWaiting >= fleet })
	send(t, s, fleet)
	workers.Wait()
	if config := testkit.Must(q.js.Stream(t.Context(), JobStream)).CachedInfo().Config; config.Discard != jetstream.DiscardNew {
		t.Errorf("a full stream would %v", config.Discard)
	}
	largest := testkit.Must(task.Task{Payload: make([]byte, task.MaxPayload)}.Encode())
	if err := s.Send(t.Context(), "largest", largest); err != nil || len(next(t, receiver(t, q)).Message) != len(largest) {
		t.Errorf("the largest task did not arrive: %v", err)
	}
}

func TestHeartbeatsKeepALongTaskAndSilenceLosesIt(t *testing.T) {
	t.Parallel()
	_, q := embedded(t)
	s, _ := sender(t, q, "a")
	send(t, s, 2)
	next(t, receiver(t, q)) // taken first, so without heartbeats it would come back first
	time.Sleep(100 * time.Millisecond)
	silent := next(t, receiver(t, q))
	silent.stopHeartbeat()
	if again := next(t, receiver(t, q)); again.Count != 2 || again.source.Subject() != silent.source.Subject() {
		t.Errorf("delivery %d of %s came back", again.Count, again.source.Subject())
	}
}

// An autoscaler counts the stream's messages, so they must wait for the first worker and go with their job.
func TestTasksLastAsLongAsTheirJob(t *testing.T) {
	_, q := embedded(t)
	s, _ := sender(t, q, "a")
	send(t, s, 2)
	servertest.Eventually(t, "a lag of 2", func() bool { return consumerInfo(t, s).NumPending == 2 })
	if !q.Unattended(t.Context()) {
		t.Error("the queue has no worker, and does not say so")
	}
	if err := q.js.DeleteStream(t.Context(), JobStream); err != nil {
		t.Fatal(err)
	}
	if queued := testkit.Must(s.Queued(t.Context())); len(queued) != 0 || consumerInfo(t, s).Config.InactiveThreshold != abandonedAfter {
		t.Errorf("after a wipe the queue holds %v", queued)
	}
	send(t, s, 2)
	s.Close(t.Context())
	servertest.Eventually(t, "the stream to be empty", func() bool { return storedTasks(t, q) == 0 })
	if receiver(t, q); q.Unattended(t.Context()) {
		t.Error("a worker went unnoticed")
	}
}

// The server listens on 0.0.0.0 by default, and does not lock its folder.
func TestEmbeddedServersOpenNoPortAndShareNothing(t *testing.T) {
	first, q := embedded(t)
	second, other := embedded(t)
	s, _ := sender(t, q, "a")
	send(t, s, 1)
	if first.server.Addr() != nil || first.server.MonitorAddr() != nil || first.server.ClusterAddr() != nil {
		t.Errorf("the server listens on %v", first.server.Addr())
	}
	if _, err := os.Stat(first.folder); err == nil || first.folder == second.folder || storedTasks(t, other) != 0 {
		t.Errorf("the servers use %s and %s", first.folder, second.folder)
	}
}

func BenchmarkRoundTrip(b *testing.B) {
	_, q := embedded(b)
	s, reports := sender(b, q, "a")
	r := receiver(b, q)
	for b.Loop() {
		send(b, s, 1)
		r.Next(b.Context()).Finish(task.Report{})
		<-reports
	}
}
