package queue

import (
	"encoding/json"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
)

// A Job describes the tasks of one Sender, so that a worker can tell whether it is able to serve them.
type Job struct {
	Sweep string `json:"sweep"`
	Spec  string `json:"spec,omitempty"`  // the task.SpecHash of its tasks
	Proof string `json:"proof,omitempty"` // the key of an object of the sweep that only the right store has
}

// An announcement is a coordinator's call for workers. Its fields keep their meaning in every protocol version.
type announcement struct {
	Job
	ID       string `json:"id"` // random; it names the job's consumer and subjects
	Protocol int    `json:"protocol"`
	Ended    bool   `json:"ended,omitempty"`
}

// A Presence is a worker's answer to a job. Its fields keep their meaning in every protocol version.
type Presence struct {
	Worker  string `json:"worker"`
	Slots   int    `json:"slots"`
	Refusal string `json:"refusal,omitempty"` // why it does not serve the job
}

func (q *Queue) publish(subject string, message any) {
	if text, err := json.Marshal(message); err == nil {
		_ = q.conn.Publish(subject, text) // each kind is repeated, or only a hint
	}
}

// subscribe passes on the messages that are the JSON of a T.
func subscribe[T any](q *Queue, subject string, receive func(T)) (*nats.Subscription, error) {
	return q.conn.Subscribe(subject, func(message *nats.Msg) {
		var decoded T
		if json.Unmarshal(message.Data, &decoded) == nil {
			receive(decoded)
		}
	})
}

// A crew is the workers that have answered a job lately.
type crew struct {
	log     zerolog.Logger
	mu      sync.Mutex
	members map[string]member
}

type member struct {
	Presence
	seen time.Time
}

func newCrew(log *zerolog.Logger) *crew {
	// Another team may have hundreds of workers on the same server.
	return &crew{log: log.Sample(&zerolog.BurstSampler{Burst: 10, Period: 10 * time.Second}), members: map[string]member{}}
}

// hear records an answer, and names a worker that has stepped aside or come back.
func (c *crew) hear(message *nats.Msg) {
	var p Presence
	if len(message.Data) == 0 && len(message.Header) == 0 { // with a header, it is the server saying that there is none
		p = Presence{Worker: "unnamed", Refusal: "it is of the first release of swingup, which speaks protocol 1 and does not give its name"}
	} else if json.Unmarshal(message.Data, &p) != nil {
		return
	}
	c.mu.Lock()
	refused := c.members[p.Worker].Refusal != ""
	c.members[p.Worker] = member{p, time.Now()}
	c.mu.Unlock()
	if p.Refusal != "" && !refused {
		c.log.Warn().Str("worker", p.Worker).Str("reason", p.Refusal).Msg("a worker cannot serve this sweep, and takes none of its tasks")
	} else if p.Refusal == "" && refused {
		c.log.Info().Str("worker", p.Worker).Msg("a worker serves this sweep again")
	}
}

func (c *crew) present() (workers []Presence) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for name, m := range c.members {
		if time.Since(m.seen) > AckWait {
			delete(c.members, name)
		} else {
			workers = append(workers, m.Presence)
		}
	}
	return workers
}
