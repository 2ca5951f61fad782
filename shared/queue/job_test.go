package queue

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
	"github.com/swingup/swingup/shared/task"
)

func TestAWorkerTakesOnlyTheJobsThatItServes(t *testing.T) {
	_, q := embedded(t)
	theirs, _ := sender(t, q, "theirs")
	send(t, theirs, 3)
	r := q.Attend(t.Context(), "ann", 2, func(_ context.Context, a *Attendance) {
		if a.Sweep == "ours" {
			a.Serve()
		} else {
			a.Refuse(errors.New("another store"))
		}
	})
	defer r.Close()
	servertest.Eventually(t, "the refusal", func() bool {
		workers := theirs.Workers()
		return len(workers) == 1 && workers[0] == Presence{"ann", 2, "another store"} && r.Refusal() != nil
	})
	ours, _ := sender(t, q, "ours")
	send(t, ours, 1)
	delivery := next(t, r)
	if delivery.Attendance().Sweep != "ours" || r.Refusal() != nil || consumerInfo(t, theirs).Delivered.Consumer != 0 {
		t.Errorf("took a task of %q, and refuses with %v", delivery.Attendance().Sweep, r.Refusal())
	}
	ours.Close(t.Context())
	<-delivery.Context().Done()
}

func TestAJobOfAnotherProtocolIsRefused(t *testing.T) {
	_, q := embedded(t)
	r := receiver(t, q)
	q.publish(announcements, announcement{ID: "later", Protocol: task.CurrentProtocol() + 1})
	servertest.Eventually(t, "the refusal", func() bool { return r.Refusal() != nil && strings.Contains(r.Refusal().Error(), "another release") })
}

func TestWorkersOfTheFirstReleaseAreNoticed(t *testing.T) {
	_, q := embedded(t)
	var log servertest.Log
	s := testkit.Must(q.Sender(zerolog.New(&log).WithContext(t.Context()), "a", nil))
	defer s.Close(t.Context())
	r := receiver(t, q)
	servertest.Eventually(t, "a worker", func() bool { return len(s.Workers()) > 0 })
	if workers := s.Workers(); len(workers) != 1 || workers[0] != r.self {
		t.Errorf("got %v", workers)
	}
	testkit.Must(q.conn.Subscribe(firstRollCall, func(call *nats.Msg) { _ = call.Respond(nil) }))
	log.Await(t, "first release")
}
