package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/internal/testkit/servertest"
)

func put(t *testing.T, s Store, key string, parts ...[]byte) {
	t.Helper()
	if err := s.Put(t.Context(), key, parts...); err != nil {
		t.Fatal(err)
	}
}

func randomBytes(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(data)
	return data
}

func wait(Holder) error { return nil }

func TestConformance(t *testing.T) {
	backEnds := map[string]func(t *testing.T) func(name string) Store{
		"directory": func(t *testing.T) func(string) Store {
			root := t.TempDir()
			return func(name string) Store { return testkit.Must(Open(t.Context(), filepath.Join(root, name))) }
		},
		"s3": func(t *testing.T) func(string) Store {
			servertest.UseS3(t, servertest.StartS3(t).Address)
			return func(name string) Store { return testkit.Must(Open(t.Context(), "s3://"+servertest.Bucket+"/"+name)) }
		},
	}
	suite := map[string]func(*testing.T, Store){
		"round-trip": roundTrip, "missing": missing, "listing": listing, "bad-keys": badKeys,
		"cancelled": cancelled, "whole-or-nothing": wholeOrNothing, "lock": lock, "lock-contention": lockContention,
	}
	for backEnd, setUp := range backEnds {
		t.Run(backEnd, func(t *testing.T) {
			open := setUp(t)
			for name, test := range suite {
				t.Run(name, func(t *testing.T) { test(t, open(name)) })
			}
		})
	}
}

func roundTrip(t *testing.T, s Store) {
	for _, size := range []int{0, 1, 70_001, transferStep + 1} {
		want := randomBytes(size)
		for _, key := range []string{"a/plain", "a/%2E.%2F u=2+é/x"} {
			put(t, s, key, want[:size/3], nil, want[size/3:])
			if got := testkit.Must(s.Get(t.Context(), key)); !bytes.Equal(got, want) {
				t.Errorf("%s: got %d other bytes for %d", key, len(got), size)
			}
		}
	}
	if err := s.PutDurable(t.Context(), "a/plain", []byte("new")); err != nil || string(testkit.Must(s.Get(t.Context(), "a/plain"))) != "new" {
		t.Errorf("PutDurable did not replace the object: %v", err)
	}
	if err := s.Put(t.Context(), "a/huge", slices.Repeat([][]byte{make([]byte, 1<<20)}, 1025)...); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a put past the limit gave %v", err)
	}
}

func missing(t *testing.T, s Store) {
	put(t, s, "a/b", []byte("x"))
	for range 2 {
		if err := s.Delete(t.Context(), "a/b"); err != nil {
			t.Fatal(err)
		}
	}
	put(t, s, "c/d", []byte("x"))
	for _, key := range []string{"a/b", "never/there", "c"} {
		if _, err := s.Get(t.Context(), key); !errors.Is(err, ErrNotFound) {
			t.Errorf("Get(%q) gave %v", key, err)
		}
	}
}

func listing(t *testing.T, s Store) {
	if entries, folders := testkit.Must(s.List(t.Context(), "a")), testkit.Must(s.Folders(t.Context())); len(entries)+len(folders) > 0 {
		t.Fatalf("a new store holds %v and %v", entries, folders)
	}
	want := []Entry{{"a/%41 b", 0}, {"a/deep.x", 1}, {"a/deep/er", 2}}
	for i := range 1001 { // more than one page
		want = append(want, Entry{fmt.Sprintf("a/many/%04d", i), 1})
	}
	for _, entry := range append([]Entry{{"a%2F/x", 1}, {"ab/x", 1}, {"top", 1}}, want...) {
		put(t, s, entry.Key, make([]byte, entry.Size))
	}
	if got := testkit.Must(s.List(t.Context(), "a")); !slices.Equal(got, want) {
		t.Errorf("listed %d entries, starting %v; want %d", len(got), got[:min(4, len(got))], len(want))
	}
	if got := testkit.Must(s.Folders(t.Context())); !slices.Equal(got, []string{"a", "a%2F", "ab"}) {
		t.Errorf("folders are %q", got)
	}
	doomed := []string{"a/never-there"}
	for _, entry := range want[1:] {
		doomed = append(doomed, entry.Key)
	}
	if err := DeleteAll(t.Context(), s, doomed); err != nil || !slices.Equal(testkit.Must(s.List(t.Context(), "a")), want[:1]) {
		t.Errorf("deleting all but one gave %v, or left others", err)
	}
}

func badKeys(t *testing.T, s Store) {
	for _, key := range []string{"", ".", "../x", "a/../../x", "/x", "a//b", "a/", `..\x`} {
		_, getErr := s.Get(t.Context(), key)
		_, listErr := s.List(t.Context(), key)
		if s.Put(t.Context(), key) == nil || s.Delete(t.Context(), key) == nil || listErr == nil || getErr == nil || errors.Is(getErr, ErrNotFound) {
			t.Errorf("key %q was accepted", key)
		}
	}
}

// A cancelled S3 listing ends early with no error, and would pass for a complete one.
func cancelled(t *testing.T, s Store) {
	put(t, s, "a/b", []byte("x"))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, getErr := s.Get(ctx, "a/b")
	_, listErr := s.List(ctx, "a")
	_, foldersErr := s.Folders(ctx)
	for i, err := range []error{getErr, listErr, foldersErr, s.Put(ctx, "a/c"), s.Delete(ctx, "a/b")} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d gave %v", i, err)
		}
	}
}

func wholeOrNothing(t *testing.T, s Store) {
	const size = 200_000
	put(t, s, "a/b", make([]byte, size))
	var group sync.WaitGroup
	for writer := range byte(4) {
		group.Go(func() {
			half := bytes.Repeat([]byte{writer}, size/2)
			for range 10 {
				err := s.Put(t.Context(), "a/b", half, half)
				got, getErr := s.Get(t.Context(), "a/b")
				if err != nil || getErr != nil || len(got) != size || bytes.Count(got, got[:1]) != size {
					t.Errorf("read a mixed or partial object of %d bytes: %v, %v", len(got), err, getErr)
				}
			}
		})
	}
	group.Wait()
}

func lock(t *testing.T, s Store) {
	held, release, err := s.Lock(t.Context(), "a", "first", wait)
	if err != nil {
		t.Fatal(err)
	}
	defer release()
	if got := testkit.Must(s.Holder(t.Context(), "a")); got != (Holder{"first", true}) {
		t.Errorf("the holder is %v", got)
	}
	if entries := testkit.Must(s.List(t.Context(), "a")); len(entries) > 0 {
		t.Errorf("the lock is listed: %v", entries)
	}
	_, _, err = s.Lock(t.Context(), "a", "second", func(h Holder) error {
		if h.Alive {
			return errors.New(h.Owner)
		}
		return nil
	})
	if err == nil || err.Error() != "first" || held.Err() != nil {
		t.Fatalf("a second owner got %v, and the first %v", err, held.Err())
	}
	_, releaseThird, err := s.Lock(t.Context(), "a", "third", func(Holder) error { release(); return nil })
	if err != nil {
		t.Fatal(err)
	}
	releaseThird()
	if holder, folders := testkit.Must(s.Holder(t.Context(), "a")), testkit.Must(s.Folders(t.Context())); holder.Alive || len(folders) > 0 {
		t.Errorf("after release the holder is %v, and the store holds %q", holder, folders)
	}
}

func lockContention(t *testing.T, s Store) {
	var inside atomic.Int32
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			_, release, err := s.Lock(t.Context(), "a", "one of four", wait)
			if err != nil {
				t.Error(err)
				return
			}
			defer release()
			defer inside.Add(-1)
			if inside.Add(1) > 1 {
				t.Error("two owners hold the lock")
			}
			time.Sleep(20 * time.Millisecond)
		})
	}
	group.Wait()
}
