package store

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
)

func openBucket(t *testing.T, address string) *bucket {
	servertest.UseS3(t, address)
	return testkit.Must(Open(t.Context(), "s3://"+servertest.Bucket+"/prefix/")).(*bucket)
}

func TestOpenRefusesBadLocations(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	servertest.UseS3(t, servertest.FreeAddress(t))
	for _, location := range []string{"", file, filepath.Join(file, "below"), "gs://bucket", "s3://", "s3://sweeps/../x", "s3://me:hunter2@sweeps"} {
		if _, err := Open(t.Context(), location); !input.IsBad(err) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("Open(%q) gave %v", location, err)
		}
	}
}

func TestOpenGivesTheCause(t *testing.T) {
	server := servertest.StartS3(t)
	for _, c := range []struct{ variable, value, bucket, want string }{
		{"AWS_SECRET_ACCESS_KEY", "hunter2", servertest.Bucket, "SignatureDoesNotMatch"},
		{"AWS_ACCESS_KEY_ID", "nobody", servertest.Bucket, "access key ID"},
		{"AWS_REGION", "us-east-1", "no-such-bucket", "NoSuchBucket"},
		{"AWS_ENDPOINT_URL_S3", "https://" + server.Address, servertest.Bucket, "HTTP response to HTTPS client"},
		{"AWS_ENDPOINT_URL_S3", server.Address, servertest.Bucket, "http://host:port"},
	} {
		servertest.UseS3(t, server.Address)
		t.Setenv(c.variable, c.value)
		if _, err := Open(t.Context(), "s3://"+c.bucket); err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("with %s=%s: got %v, want %s", c.variable, c.value, err, c.want)
		}
	}
}

// GetObject fails only on Read, so a short body must not pass for the object.
func TestRetriesBusyServersAndShortDownloads(t *testing.T) {
	var busy, short atomic.Int32
	b := openBucket(t, servertest.StartS3(t).Behind(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		switch {
		case busy.Add(-1) >= 0:
			servertest.SlowDown(w)
		case short.Add(-1) >= 0:
			servertest.CutShort(w, r, next)
		default:
			next.ServeHTTP(w, r)
		}
	}))
	want := randomBytes(100_000)
	busy.Store(3)
	put(t, b, "a/b", want)
	busy.Store(1)
	short.Store(2)
	if got := testkit.Must(b.Get(t.Context(), "a/b")); !bytes.Equal(got, want) || short.Load() >= 0 {
		t.Errorf("got %d bytes of %d, with %d faults unused", len(got), len(want), short.Load()+1)
	}
	short.Store(1)
	if entries := testkit.Must(b.List(t.Context(), "a")); len(entries) != 1 {
		t.Errorf("a listing cut short gave %v", entries)
	}
	b.patience = 50 * time.Millisecond
	busy.Store(1000)
	if _, err := b.Get(t.Context(), "a/b"); err == nil || !strings.Contains(err.Error(), "SlowDown") {
		t.Errorf("a lasting outage gave %v", err)
	}
}

// Past 16 MiB the client would switch to multipart, and drop the condition silently.
func TestLargeUploadsAreOnePart(t *testing.T) {
	var writes atomic.Int32
	b := openBucket(t, servertest.StartS3(t).Behind(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method != http.MethodGet {
			writes.Add(1)
		}
		next.ServeHTTP(w, r)
	}))
	large := randomBytes(17 << 20)
	if put(t, b, "a/b", large); writes.Load() != 1 {
		t.Errorf("the upload took %d requests", writes.Load())
	}
	var ifAbsent minio.PutObjectOptions
	ifAbsent.SetMatchETagExcept("*")
	if err := b.upload(t.Context(), "a/b", [][]byte{large[1:]}, ifAbsent); err == nil || len(testkit.Must(b.Get(t.Context(), "a/b"))) != len(large) {
		t.Errorf("a conditional put replaced the object: %v", err)
	}
}

// A lease must lapse however often it was renewed, and its old holder must learn that it did.
func TestLeaseLapsesAfterRenewals(t *testing.T) {
	server := servertest.StartS3(t)
	var renewals atomic.Int32
	var cutOff atomic.Bool
	first := openBucket(t, server.Behind(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if cutOff.Load() {
			servertest.SlowDown(w)
			return
		}
		if r.Header.Get("If-Match") != "" {
			renewals.Add(1)
		}
		next.ServeHTTP(w, r)
	}))
	second := openBucket(t, server.Address)
	first.lease, second.lease = time.Second, time.Second
	held, release, err := first.Lock(t.Context(), "a", "first", wait)
	if err != nil {
		t.Fatal(err)
	}
	_, releaseSecond, err := second.Lock(t.Context(), "a", "second", func(Holder) error {
		cutOff.Store(renewals.Load() > renewalsPerLifetime)
		return nil
	})
	if err != nil || !cutOff.Load() {
		t.Fatalf("the second owner came in after %d renewals by a live first: %v", renewals.Load(), err)
	}
	defer releaseSecond()
	cutOff.Store(false)
	servertest.Eventually(t, "the first owner to notice", func() bool { return held.Err() != nil })
	release()
	if holder := testkit.Must(second.Holder(t.Context(), "a")); !errors.Is(context.Cause(held), ErrLockLost) || holder.Owner != "second" {
		t.Errorf("the first owner ended with %v, and the holder is %v", context.Cause(held), holder)
	}
}

func TestAFlippedBitInAnUploadIsNotStored(t *testing.T) {
	var flips atomic.Int32
	b := openBucket(t, servertest.StartS3(t).Behind(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodPut && flips.Add(1) <= 2 {
			servertest.FlipUpload(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}))
	want := randomBytes(1000)
	if put(t, b, "a/b", want[:10], want[10:]); !bytes.Equal(testkit.Must(b.Get(t.Context(), "a/b")), want) {
		t.Error("the server stored other bytes")
	}
}

func TestRefusalsAreRetriedForAWhile(t *testing.T) {
	var refusals atomic.Int32
	b := openBucket(t, servertest.StartS3(t).Behind(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if refusals.Add(-1) >= 0 {
			servertest.Refuse(w)
		} else {
			next.ServeHTTP(w, r)
		}
	}))
	refusals.Store(3)
	put(t, b, "a/b", []byte("x"))
	refusals.Store(1000)
	b.refusalPatience = 50 * time.Millisecond
	if _, err := b.Get(t.Context(), "a/b"); err == nil || !strings.Contains(err.Error(), "InvalidAccessKeyId") {
		t.Errorf("a lasting refusal gave %v", err)
	}
}

func TestDeletesGoInBatchesWhereTheServerHasThem(t *testing.T) {
	var requests atomic.Int32
	var noBatches atomic.Bool
	b := openBucket(t, servertest.StartS3(t).Behind(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if requests.Add(1); r.Method == http.MethodPost && noBatches.Load() {
			w.WriteHeader(http.StatusNotImplemented)
		} else {
			next.ServeHTTP(w, r)
		}
	}))
	keys := []string{"a/1", "a/2", "a/3"}
	for _, want := range []int32{1, 4} {
		for _, key := range keys {
			put(t, b, key, []byte("x"))
		}
		requests.Store(0)
		if err := DeleteAll(t.Context(), &Meter{Store: b}, keys); err != nil || requests.Load() != want || len(testkit.Must(b.List(t.Context(), "a"))) > 0 {
			t.Errorf("%d requests, want %d: %v", requests.Load(), want, err)
		}
		noBatches.Store(true)
	}
}

func TestRenewalsDoNotWaitBehindReads(t *testing.T) {
	var reads, renewals atomic.Int32
	b := openBucket(t, servertest.StartS3(t).Behind(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if strings.HasSuffix(r.URL.Path, "/slow") {
			reads.Add(1)
			<-r.Context().Done()
			return
		}
		if reads.Load() == maxConnections && r.Header.Get("If-Match") != "" {
			renewals.Add(1)
		}
		next.ServeHTTP(w, r)
	}))
	b.lease = time.Second
	held, release, err := b.Lock(t.Context(), "a", "owner", wait)
	if err != nil {
		t.Fatal(err)
	}
	defer release()
	for range maxConnections + 10 {
		go func() { _, _ = b.Get(held, "a/slow") }()
	}
	for deadline := time.Now().Add(stallLimit / 2); renewals.Load() < 2; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the lease was not renewed while every connection was busy")
		}
	}
}
