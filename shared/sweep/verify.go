package sweep

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/swingup/swingup/shared/store"
)

const (
	// remoteReadLimit is how many bytes of task results are worth downloading just to check them.
	remoteReadLimit = 64 << 20
	// Verify has at most so many reads, and bytes, under way at once.
	parallelReads, bytesInMemory = 128, 256 << 20
)

// Verify checks a finished sweep of the current format, and returns its Outcome and how many
// task results it still holds. Damage gives a *DamageError.
//
// Everything that a query can read is checked against its checksum. So are the task results, unless
// they are many and in S3: then only their sizes are, and other damage is found when a run needs them.
// A sweep whose task results have all been deleted is whole.
func (s *Sweep) Verify(ctx context.Context) (_ Outcome, tasks int, _ error) {
	if !s.Finished() || s.manifest.Inventory == "" {
		return Outcome{}, 0, fmt.Errorf("verify sweep %q: it has no outcome of format %d", s.Name, currentFormat)
	}
	entries, err := s.inventory(ctx)
	if err != nil {
		return Outcome{}, 0, err
	}
	var resultBytes int64
	for _, entry := range entries {
		if strings.HasPrefix(entry.Key, tasksFolder+"/") {
			resultBytes += entry.Size
		}
		if strings.HasSuffix(entry.Key, summarySuffix) {
			tasks++
		}
	}
	if resultBytes > remoteReadLimit && strings.HasPrefix(s.store.String(), "s3://") {
		entries = slices.DeleteFunc(entries, s.onlyForResuming)
	}
	return *s.manifest.Outcome, tasks, s.readAll(ctx, entries)
}

func (s *Sweep) onlyForResuming(entry store.Entry) bool {
	return strings.HasPrefix(entry.Key, tasksFolder+"/") && !slices.Contains(slices.Collect(maps.Values(s.manifest.Outcome.Objects)), entry.Key)
}

// inventory returns what the sweep held when it finished, having checked that each is there with its size.
func (s *Sweep) inventory(ctx context.Context) (entries []store.Entry, err error) {
	text, err := s.Read(ctx, s.manifest.Inventory)
	if err != nil {
		return nil, err
	}
	listed, err := s.store.List(ctx, s.path)
	if err != nil {
		return nil, err
	}
	sizes, hasResults := make(map[string]int64, len(listed)), false
	for _, entry := range listed {
		sizes[s.relative(entry)] = entry.Size
		hasResults = hasResults || strings.HasPrefix(s.relative(entry), tasksFolder+"/")
	}
	for line := range strings.Lines(string(text)) {
		key, recorded, _ := strings.Cut(strings.TrimSpace(line), " ")
		size, present := sizes[key]
		switch entry := (store.Entry{Key: key, Size: size}); {
		case !hasResults && s.onlyForResuming(entry):
		case !present:
			return nil, &DamageError{s.Name, key, store.ErrNotFound}
		case strconv.FormatInt(size, 10) != recorded:
			return nil, &DamageError{s.Name, key, errors.New("its size has changed")}
		default:
			entries = append(entries, entry)
		}
	}
	return entries, nil
}

func (f Folder) readAll(ctx context.Context, entries []store.Entry) error {
	memory := semaphore.NewWeighted(bytesInMemory)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelReads)
	for _, entry := range entries {
		group.Go(func() error {
			weight := min(entry.Size, bytesInMemory)
			if err := memory.Acquire(ctx, weight); err != nil {
				return err
			}
			defer memory.Release(weight)
			_, err := f.Read(ctx, entry.Key)
			return err
		})
	}
	return group.Wait()
}
