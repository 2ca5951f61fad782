package store

import (
	"context"
	"sync/atomic"
)

// A Meter is a Store that counts the objects and bytes that pass through it.
type Meter struct {
	Store
	reads, readBytes, writes, writtenBytes atomic.Int64
}

// Traffic is what a Meter has counted. Reads include those of missing objects.
type Traffic struct {
	Reads        int64 `json:"reads"`
	ReadBytes    int64 `json:"read_bytes"`
	Writes       int64 `json:"writes"`
	WrittenBytes int64 `json:"written_bytes"`
}

// Traffic returns the counts so far.
func (m *Meter) Traffic() Traffic {
	return Traffic{m.reads.Load(), m.readBytes.Load(), m.writes.Load(), m.writtenBytes.Load()}
}

// Get implements Store.
func (m *Meter) Get(ctx context.Context, key string) ([]byte, error) {
	data, err := m.Store.Get(ctx, key)
	m.reads.Add(1)
	m.readBytes.Add(int64(len(data)))
	return data, err
}

// Put implements Store.
func (m *Meter) Put(ctx context.Context, key string, parts ...[]byte) error {
	return m.wrote(parts, m.Store.Put(ctx, key, parts...))
}

// PutDurable implements Store.
func (m *Meter) PutDurable(ctx context.Context, key string, parts ...[]byte) error {
	return m.wrote(parts, m.Store.PutDurable(ctx, key, parts...))
}

func (m *Meter) wrote(parts [][]byte, err error) error {
	if err == nil {
		m.writes.Add(1)
		m.writtenBytes.Add(totalSize(parts))
	}
	return err
}
