package store

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/swingup/swingup/internal/base/clock"
)

// A lease is the lock of an S3 folder. Its holder rewrites it several times per
// lifetime. Whoever sees it unchanged for a whole lifetime, by their own clock,
// may replace it with a conditional put, so no two clocks have to agree.
type lease struct {
	Owner   string    `json:"owner"`
	Token   string    `json:"token"`
	Renewed time.Time `json:"renewed"`
	etag    string    // empty when there is no lease
}

const renewalsPerLifetime = 4

// forLeases returns the bucket on the connections that are kept for leases.
func (b *bucket) forLeases() *bucket {
	reserved := *b
	reserved.client = b.leaseClient
	return &reserved
}

func (b *bucket) readLease(ctx context.Context, key string) (lease, error) {
	data, etag, err := b.download(ctx, key)
	if errors.Is(err, ErrNotFound) {
		return lease{}, nil
	}
	current := lease{etag: etag}
	_ = json.Unmarshal(data, &current) // a garbled lease is nobody's, and lapses like any other
	return current, err
}

// replaceLease writes next if previous is still in place. Losing that race is no error: the next read tells.
func (b *bucket) replaceLease(ctx context.Context, key string, previous, next lease) error {
	var options minio.PutObjectOptions
	if previous.etag == "" {
		options.SetMatchETagExcept("*")
	} else {
		options.SetMatchETag(previous.etag)
	}
	next.Renewed = time.Now().UTC()
	data, err := json.Marshal(next)
	if err != nil {
		return err
	}
	err = b.upload(ctx, key, [][]byte{data}, options)
	switch response := minio.ToErrorResponse(err); {
	case response.StatusCode == http.StatusPreconditionFailed, response.StatusCode == http.StatusConflict, response.Code == minio.NoSuchKey:
		return nil
	case response.StatusCode == http.StatusNotImplemented: // without conditions, the read that follows has to do
		return b.upload(ctx, key, [][]byte{data}, minio.PutObjectOptions{})
	}
	return err
}

func (b *bucket) Lock(ctx context.Context, folder, owner string, busy func(Holder) error) (context.Context, func(), error) {
	if err := checkKey(folder); err != nil {
		return nil, nil, err
	}
	b = b.forLeases()
	key, mine := folder+"/"+lockName, lease{Owner: owner, Token: rand.Text()}
	if err := b.acquire(ctx, key, mine, busy); err != nil {
		return nil, nil, err
	}
	held, lose := context.WithCancelCause(ctx)
	stop := clock.Every(held, b.lease/renewalsPerLifetime, func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, b.lease)
		defer cancel()
		// Errors wait for the next turn: while the store is down, nobody can take over either.
		if current, err := b.readLease(ctx, key); err == nil && current.Token == mine.Token {
			_ = b.replaceLease(ctx, key, current, mine)
		} else if err == nil {
			lose(ErrLockLost)
		}
	})
	return held, sync.OnceFunc(func() {
		stop()
		lose(nil)
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), b.lease/2)
		defer cancel()
		if current, err := b.readLease(ctx, key); err == nil && current.Token == mine.Token {
			_ = b.Delete(ctx, key) // if this fails, the lease lapses
		}
	}), nil
}

func (b *bucket) acquire(ctx context.Context, key string, mine lease, busy func(Holder) error) error {
	var seen lease
	var since time.Time // when seen was first read
	for {
		var current lease
		err := b.retry(ctx, "take lease "+key, func() (err error) {
			current, err = b.readLease(ctx, key)
			lapsed := current.etag == seen.etag && time.Since(since) > b.lease
			if err == nil && (current.etag == "" || lapsed) {
				if err = b.replaceLease(ctx, key, current, mine); err == nil {
					current, err = b.readLease(ctx, key)
				}
			}
			if err != nil {
				seen = lease{} // the holder could not renew either, so its time starts again
			}
			return err
		})
		if err != nil || current.Token == mine.Token {
			return err
		}
		renewed := seen.etag != "" && current.etag != seen.etag
		if current.etag != seen.etag {
			seen, since = current, time.Now()
		}
		if current.etag != "" {
			if err := busy(Holder{current.Owner, renewed}); err != nil {
				return err
			}
		}
		if err := clock.Sleep(ctx, b.lease/renewalsPerLifetime/2); err != nil {
			return err
		}
	}
}

// Holder has no time to watch the lease, so it trusts the holder's clock.
func (b *bucket) Holder(ctx context.Context, folder string) (Holder, error) {
	if err := checkKey(folder); err != nil {
		return Holder{}, err
	}
	var current lease
	err := b.retry(ctx, "read lease of "+folder, func() (err error) {
		current, err = b.readLease(ctx, folder+"/"+lockName)
		return err
	})
	return Holder{current.Owner, time.Since(current.Renewed) < b.lease}, err
}
