package sweep

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/swingup/swingup/shared/spec"
	"github.com/swingup/swingup/shared/store"
)

// Finish records the outcome of solving the spec. Then it deletes what belongs to earlier outcomes:
// the objects that this owner did not put again, and the results of tasks that the outcome does not list.
func (o *Owner) Finish(ctx context.Context, solved *spec.Spec, outcome Outcome) error {
	entries, err := o.store.List(ctx, o.path)
	if err != nil {
		return err
	}
	inventory, stale := o.sortOut(entries, outcome)
	next := o.manifest
	next.Name, next.Spec, next.Outcome = o.Name, string(solved.Canonical()), &outcome
	if next.Inventory, err = o.Put(ctx, "inventory", inventory); err != nil {
		return err
	}
	if o.replacing {
		// They go first: after a crash, a lost network is better than one that passes for the new problem's.
		if err := o.dropStudies(ctx); err != nil {
			return err
		}
		next.Created = now()
	}
	before, errBefore := encodeManifest(o.manifest)
	after, errAfter := encodeManifest(next)
	if err := errors.Join(errBefore, errAfter); err != nil {
		return fmt.Errorf("encode manifest: %w", err)
	}
	if !bytes.Equal(before, after) {
		next.Finished = now()
		if err := o.writeManifest(ctx, next); err != nil {
			return err
		}
	}
	return store.DeleteAll(ctx, o.store, slices.DeleteFunc(stale, func(key string) bool { return key == o.at(next.Inventory) }))
}

// sortOut parts the objects and task results into those to keep, as lines of key and size, and the rest.
func (o *Owner) sortOut(entries []store.Entry, outcome Outcome) (inventory []byte, stale []string) {
	used := make(map[string]bool, len(outcome.Tasks))
	for _, id := range outcome.Tasks {
		used[id] = true
	}
	products := slices.Collect(maps.Values(outcome.Objects))
	stale = []string{o.at(progressKey)}
	for _, entry := range entries {
		key, keep := o.relative(entry), false
		switch folder, file, _ := strings.Cut(key, "/"); folder {
		case objectsFolder:
			_, keep = o.kept.Load(key)
		case tasksFolder:
			keep = outcome.Tasks == nil || used[strings.TrimSuffix(file, path.Ext(file))]
		default:
			continue
		}
		if keep || slices.Contains(products, key) {
			inventory = fmt.Appendf(inventory, "%s %d\n", key, entry.Size)
		} else {
			stale = append(stale, entry.Key)
		}
	}
	return inventory, stale
}

func (f Folder) dropStudies(ctx context.Context) error {
	keys, err := f.Keys(ctx, studiesFolder)
	if err != nil {
		return err
	}
	for i, key := range keys {
		keys[i] = f.at(key)
	}
	return store.DeleteAll(ctx, f.store, keys)
}
