package store

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"github.com/swingup/swingup/internal/base/clock"
)

const (
	fileLockPoll = 50 * time.Millisecond
	// partialLifetime is how long a partial file may lie untouched before its writer counts as dead.
	partialLifetime = time.Minute
)

// Lock uses the kernel's file lock, which is free the moment its holder dies.
func (d directory) Lock(ctx context.Context, folder, owner string, busy func(Holder) error) (context.Context, func(), error) {
	if err := checkKey(folder); err != nil {
		return nil, nil, err
	}
	path := d.path(folder + "/" + lockName)
	for tries := 0; ; tries++ {
		lock, err := tryFileLock(path)
		if err != nil {
			return nil, nil, fmt.Errorf("lock %s: %w", d.path(folder), err)
		}
		if lock != nil {
			_ = os.WriteFile(path, []byte(owner), 0o666) // only a courtesy to those who wait
			return ctx, sync.OnceFunc(func() { releaseFileLock(lock) }), nil
		}
		if tries > 0 { // the first refusal may come from a passing call of Holder
			if err := busy(Holder{fileLockOwner(path), true}); err != nil {
				return nil, nil, err
			}
		}
		if err := clock.Sleep(ctx, fileLockPoll); err != nil {
			return nil, nil, err
		}
	}
}

// tryFileLock returns nil when the lock is taken.
func tryFileLock(path string) (*flock.Flock, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	lock := flock.New(path, flock.SetPermissions(0o666))
	locked, err := lock.TryLock()
	if !locked {
		if absent(err) { // the last holder has just removed the empty folder
			err = nil
		}
		return nil, err
	}
	// A holder unlinks the file as it leaves, and a lock on an unlinked file excludes nobody.
	opened, _ := lock.Stat()
	if named, err := os.Stat(path); err != nil || !os.SameFile(opened, named) {
		return nil, lock.Close()
	}
	return lock, nil
}

// releaseFileLock also clears what dead writers left, and the folder itself if it holds no object.
func releaseFileLock(lock *flock.Flock) {
	root := filepath.Dir(lock.Path())
	var folders, partials []string
	empty := true
	_ = filepath.WalkDir(root, func(path string, file fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case file.IsDir():
			folders = append(folders, path)
		case strings.HasPrefix(file.Name(), partialPrefix):
			partials = append(partials, path)
		case path != lock.Path():
			empty = false
		}
		return nil
	})
	for _, path := range partials {
		if info, err := os.Stat(path); err == nil && (empty || time.Since(info.ModTime()) > partialLifetime) {
			_ = os.Remove(path)
		}
	}
	err := os.Remove(lock.Path())
	_ = lock.Close()
	if err != nil { // Windows removes no file that is open
		_ = os.Remove(lock.Path())
	}
	if empty {
		for _, path := range slices.Backward(folders) {
			_ = os.Remove(path)
		}
	}
}

func fileLockOwner(path string) string {
	if owner, _ := os.ReadFile(path); len(owner) > 0 {
		return string(owner)
	}
	return "another process"
}

func (d directory) Holder(_ context.Context, folder string) (Holder, error) {
	if err := checkKey(folder); err != nil {
		return Holder{}, err
	}
	path := d.path(folder + "/" + lockName)
	lock := flock.New(path, flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	switch {
	case free || absent(err):
		return Holder{}, nil
	case err != nil:
		return Holder{}, fmt.Errorf("inspect lock: %w", err)
	}
	return Holder{fileLockOwner(path), true}, nil
}
