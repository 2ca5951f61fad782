// Package queue carries tasks to workers over NATS JetStream, and their reports back.
//
// Each run of a coordinator is a Job with a consumer of its own, and is announced every second. A
// worker pulls from the jobs that it can serve and tells the others why it cannot, so workers with
// different stores or releases can share a server.
//
// The queue is disposable. It may lose, repeat or delay any message, and it
// builds its stream and consumers again when they vanish.
package queue

import (
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// JobStream is the name of the stream of tasks, which permissions refer to.
const JobStream = "SWINGUP_JOBS"

// The stream and the consumer of the first release, whose workers take every task in them.
//
// Deprecated: tasks go through JobStream.
const (
	Stream   = "SWINGUP"
	Consumer = "workers"
)

// Subjects, which every release keeps so that it can tell another's workers and jobs from its own.
const (
	taskSubjects     = "swingup.work"     // .<job>.<task ID>
	reportSubjects   = "swingup.reports"  // .<job>
	presenceSubjects = "swingup.presence" // .<job>
	announcements    = "swingup.jobs"
	greetings        = "swingup.hello" // a new worker asks for the announcements
	rollCall         = "swingup.anyone"
	firstRollCall    = "swingup.workers" // which only workers of the first release answer
)

const (
	// AckWait is how long a task stays with a worker that has gone silent.
	AckWait = 5 * time.Second
	// requestLimit bounds each wait for the server.
	requestLimit = 2 * time.Second
	// beat is the period of announcements, and of the heartbeats of a task in progress.
	beat = time.Second
	// maxTasks bounds the stream, and so the tasks in progress and the idle workers.
	maxTasks = 1 << 20
)

// A Queue is a connection to the task stream. It is safe for concurrent use.
type Queue struct {
	conn    *nats.Conn
	js      jetstream.JetStream
	storage jetstream.StorageType
}

// Close sends what is still buffered and disconnects.
func (q *Queue) Close() {
	if q.conn.IsConnected() {
		_ = q.conn.FlushTimeout(requestLimit)
	}
	q.conn.Close()
}

// Connected reports whether the server is reachable now.
func (q *Queue) Connected() bool { return q.conn.IsConnected() }

// Traffic counts a connection's messages and their bytes, in both directions.
type Traffic struct {
	Messages uint64 `json:"messages"`
	Bytes    uint64 `json:"bytes"`
}

// Traffic returns the counts so far.
func (q *Queue) Traffic() Traffic {
	stats := q.conn.Stats()
	return Traffic{stats.InMsgs + stats.OutMsgs, stats.InBytes + stats.OutBytes}
}
