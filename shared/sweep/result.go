package sweep

import (
	"context"
	"encoding/binary"
	"errors"
	"strings"
)

// A Result is what a finished task left in the store.
type Result struct {
	Summary  []byte
	DataKey  string // empty when the task made no data
	DataSize int64
}

// A stored summary starts with the length of the task's data, as a uint64.
const summaryPrefix = 8

func summaryKey(task string) string { return tasksFolder + "/" + task + summarySuffix }
func dataKey(task string) string    { return tasksFolder + "/" + task + dataSuffix }

// WriteResult stores a task's data and then its summary, whose presence marks the task as finished.
func (f Folder) WriteResult(ctx context.Context, task string, summary, data []byte) error {
	if len(data) > 0 {
		if err := f.write(ctx, dataKey(task), data); err != nil {
			return err
		}
	}
	stored := binary.LittleEndian.AppendUint64(make([]byte, 0, summaryPrefix+len(summary)), uint64(len(data)))
	return f.write(ctx, summaryKey(task), append(stored, summary...))
}

// Result reads a task's summary, and not its data. An unfinished task gives a *DamageError.
func (f Folder) Result(ctx context.Context, task string) (Result, error) {
	stored, err := f.Read(ctx, summaryKey(task))
	if err != nil {
		return Result{}, err
	}
	if len(stored) < summaryPrefix {
		return Result{}, &DamageError{f.Name, summaryKey(task), errors.New("it is too short for a summary")}
	}
	result := Result{Summary: stored[summaryPrefix:], DataSize: int64(binary.LittleEndian.Uint64(stored))}
	if result.DataSize > 0 {
		result.DataKey = dataKey(task)
	}
	return result, nil
}

// Drop deletes a damaged object. For a task's data it first deletes the summary,
// so that the task counts as unfinished.
func (f Folder) Drop(ctx context.Context, key string) error {
	if stem, isData := strings.CutSuffix(key, dataSuffix); isData {
		if err := f.store.Delete(ctx, f.at(stem+summarySuffix)); err != nil {
			return err
		}
	}
	return f.store.Delete(ctx, f.at(key))
}
