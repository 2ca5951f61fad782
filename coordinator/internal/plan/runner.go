package plan

import (
	"context"
	"encoding/json"
)

// A Runner gets tasks computed and objects stored for Solve. It is safe for
// concurrent use by hundreds of goroutines. Keys are relative to the sweep.
//
// When Run or Read meets a missing or corrupt object it fails, and the
// coordinator drops the object and calls Solve again.
type Runner interface {
	// Run returns a task's result: the stored one if its summary and data are
	// intact, or else a worker's. The payload is limited to 512 KiB.
	Run(ctx context.Context, kind string, payload []byte) (Done, error)
	// Read returns the verified payload of any object of this sweep.
	Read(ctx context.Context, key string) ([]byte, error)
	// Put stores a content-addressed object of up to 1 GiB, for workers or for the
	// outcome. Objects that the finishing Solve did not put are deleted.
	Put(ctx context.Context, label string, payload []byte) (key string, err error)
	// Progress says how far a stage has come. A total of 0 means not known.
	Progress(stage string, done, total int)
}

// Done is a task's result.
type Done struct {
	Summary []byte
	DataKey string // empty when the task made no data
}

// An Outcome is what Solve found.
type Outcome struct {
	Objects      map[string]string // name to key, kept in the manifest
	Trajectories int
	Certified    bool
	Certificate  json.RawMessage // part of `run --json`
	Findings     []string        // lines for the closing summary
}
