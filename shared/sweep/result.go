package sweep

import (
	"context"
	"encoding/binary"
	"errors"
	"strings"

	"golang.org/x/sync/errgroup"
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

// WriteResult stores a task's summary and data, both at once. Until it has returned, or if it
// fails, either may be there without the other: see WholeResult.
func (f Folder) WriteResult(ctx context.Context, task string, summary, data []byte) error {
	var writes errgroup.Group
	if len(data) > 0 {
		writes.Go(func() error { return f.write(ctx, dataKey(task), data) })
	}
	stored := binary.LittleEndian.AppendUint64(make([]byte, 0, summaryPrefix+len(summary)), uint64(len(data)))
	writes.Go(func() error { return f.write(ctx, summaryKey(task), append(stored, summary...)) })
	return writes.Wait()
}

// ResultOf returns the Result that WriteResult leaves for a summary and data of that size.
func ResultOf(task string, summary []byte, dataSize int64) Result {
	if dataSize == 0 {
		return Result{Summary: summary}
	}
	return Result{summary, dataKey(task), dataSize}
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
	return ResultOf(task, stored[summaryPrefix:], int64(binary.LittleEndian.Uint64(stored))), nil
}

// WholeResult is Result, and also checks the data.
func (f Folder) WholeResult(ctx context.Context, task string) (Result, error) {
	result, err := f.Result(ctx, task)
	if err == nil && result.DataKey != "" {
		_, err = f.Read(ctx, result.DataKey)
	}
	return result, err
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
