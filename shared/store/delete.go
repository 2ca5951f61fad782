package store

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/errgroup"
)

const (
	deleteBatch     = 1000 // the most keys that S3 takes in one request
	parallelDeletes = 16
)

// DeleteAll removes objects, in batches where the store has them. Missing ones are no error.
func DeleteAll(ctx context.Context, s Store, keys []string) error {
	switch s := s.(type) {
	case *Meter:
		return DeleteAll(ctx, s.Store, keys)
	case *bucket:
		err := inParallel(ctx, slices.Collect(slices.Chunk(keys, deleteBatch)), s.deleteBatch)
		var refusal minio.ErrorResponse
		if !errors.As(err, &refusal) || refusal.StatusCode != http.StatusNotImplemented {
			return err
		}
	}
	return inParallel(ctx, keys, s.Delete)
}

func inParallel[T any](ctx context.Context, items []T, do func(context.Context, T) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelDeletes)
	for _, item := range items {
		group.Go(func() error { return do(ctx, item) })
	}
	return group.Wait()
}

func (b *bucket) deleteBatch(ctx context.Context, keys []string) error {
	objects := make([]minio.ObjectInfo, len(keys))
	for i, key := range keys {
		if err := checkKey(key); err != nil {
			return err
		}
		objects[i].Key = b.prefix + key
	}
	var refused []string
	err := b.retry(ctx, "delete "+keys[0]+" and others", func() error {
		results, err := b.client.RemoveObjectsWithIter(ctx, b.name, slices.Values(objects), minio.RemoveObjectsOptions{})
		if err != nil {
			return err
		}
		refused = nil
		for result := range results {
			if response := minio.ToErrorResponse(result.Err); response.Code != "" && response.StatusCode == 0 && result.ObjectName != "" {
				refused = append(refused, result.ObjectName[len(b.prefix):])
			} else if result.Err != nil {
				return result.Err
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	// The refusal of one key in a batch has no status that would tell whether to try again.
	return inParallel(ctx, refused, b.Delete)
}
