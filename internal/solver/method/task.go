package method

import (
	"context"
	"fmt"
	"sync"

	"github.com/swingup/swingup/internal/solver/record"
)

// Kind names a kind of task. It is part of the key of the task's result.
type Kind string

// A Task is a piece of work for a worker.
type Task struct {
	Kind    Kind
	Payload []byte
}

// A Loader reads an object of the task's sweep. It is safe for concurrent use.
type Loader = func(ctx context.Context, key string) ([]byte, error)

// A Handler computes a task's summary, which the plan reads, and for some kinds its data, which
// other tasks read. Both must depend on the payload and the loaded objects alone.
type Handler func(ctx context.Context, payload []byte, load Loader) (summary, data []byte, err error)

// Latest remembers the last object that a worker decoded, since a round's tasks all read the same
// one. A key decides its object's content, so that cannot go stale. The zero value is ready to use.
type Latest[T any] struct {
	mutex sync.Mutex
	key   string
	value T
}

// Get returns the decoded object under key.
func (l *Latest[T]) Get(ctx context.Context, key string, load Loader, decode func([]byte) (T, error)) (value T, err error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if key != "" && key == l.key {
		return l.value, nil
	}
	message, err := load(ctx, key)
	if err != nil {
		return value, err
	}
	if value, err = decode(message); err != nil {
		return value, fmt.Errorf("read %s: %w", key, err)
	}
	l.key, l.value = key, value
	return value, nil
}

// Examine returns the Handler of a task whose payload starts with the key of an object of this
// type. The function run reads the rest of the payload, and returns the summary.
func (l *Latest[T]) Examine(decode func([]byte) (T, error), run func(context.Context, T, *record.Reader) ([]byte, error)) Handler {
	return func(ctx context.Context, payload []byte, load Loader) (summary, data []byte, err error) {
		r := record.NewReader(payload)
		object, err := l.Get(ctx, record.Text(r), load, decode)
		if err != nil {
			return nil, nil, err
		}
		summary, err = run(ctx, object, r)
		return summary, nil, err
	}
}
