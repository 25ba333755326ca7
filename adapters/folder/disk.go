package folder

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"
)

// The other system mostly runs as another user, so the service's umask must not
// apply. The rights of the outbox decide who gets at the files.
const (
	fileMode   = 0o644
	folderMode = 0o755
)

// maxStuckCalls bounds the threads that a dead share can hold.
const maxStuckCalls = 16

var errStuck = errors.New("the disk or share does not answer within the timeout")

// disk is the location of local and mounted folders.
type disk struct {
	timeout time.Duration
	// stuck counts the calls that were given up and have not returned.
	stuck atomic.Int32
}

func (*disk) String() string { return "this machine" }

func (d *disk) connect(ctx context.Context, _ func(error)) (fileSystem, error) {
	return diskFiles{d, ctx}, nil
}

type diskFiles struct {
	*disk
	open context.Context
}

// bounded gives up on a call that hangs, as one on a dead share does. Nothing can
// interrupt it, so its goroutine stays until the system returns.
func bounded[T any](d diskFiles, call func() (T, error)) (T, error) {
	type result struct {
		value T
		err   error
	}
	var none T
	if err := d.open.Err(); err != nil {
		return none, err
	}
	if d.stuck.Load() >= maxStuckCalls {
		return none, errStuck
	}
	done, givenUp := make(chan result), make(chan struct{})
	go func() {
		value, err := call()
		select {
		case done <- result{value, withoutPath(err)}:
		case <-givenUp:
			d.stuck.Add(-1)
		}
	}()
	select {
	case r := <-done:
		return r.value, r.err
	case <-time.After(d.timeout):
	case <-d.open.Done():
	}
	d.stuck.Add(1)
	close(givenUp)
	return none, errStuck
}

func (d diskFiles) do(call func() error) error {
	_, err := bounded(d, func() (struct{}, error) { return struct{}{}, call() })
	return err
}

func (d diskFiles) Stat(name string) (fs.FileInfo, error) {
	return bounded(d, func() (fs.FileInfo, error) { return os.Stat(name) })
}

func (d diskFiles) List(folder string) ([]fs.FileInfo, error) {
	return bounded(d, func() ([]fs.FileInfo, error) {
		opened, err := os.Open(folder)
		if err != nil {
			return nil, err
		}
		defer opened.Close()
		return opened.Readdir(0)
	})
}

func (d diskFiles) Read(name string, limit int) ([]byte, error) {
	return bounded(d, func() ([]byte, error) {
		file, err := os.OpenFile(name, os.O_RDONLY|plainFileOnly, 0)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		return io.ReadAll(io.LimitReader(file, int64(limit)))
	})
}

func (d diskFiles) Write(name string, content []byte) error {
	return d.do(func() error {
		// A new file, since an earlier try that hung may still write to the old one.
		_ = os.Remove(name)
		file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
		if err != nil {
			return err
		}
		_ = file.Chmod(fileMode) // Shares may have no modes.
		if _, err = file.Write(content); err == nil {
			err = file.Sync()
		}
		// A share may report a full disk only now.
		if closeErr := file.Close(); err == nil {
			err = closeErr
		}
		return err
	})
}

func (d diskFiles) Rename(from, to string) error {
	return d.do(func() error {
		if err := renameNoReplace(from, to); err != nil {
			return err
		}
		// This makes the new name outlast a power cut. Windows and some shares neither need nor allow it.
		if folder, err := os.Open(filepath.Dir(to)); err == nil {
			_ = folder.Sync()
			_ = folder.Close()
		}
		return nil
	})
}

// renameIfFree is for systems that cannot check and rename in one step.
func renameIfFree(from, to string) error {
	switch _, err := os.Lstat(to); {
	case err == nil:
		return fs.ErrExist
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	return os.Rename(from, to)
}

func (d diskFiles) Remove(name string) error { return d.do(func() error { return os.Remove(name) }) }

func (d diskFiles) Mkdir(name string) error {
	return d.do(func() error {
		err := os.Mkdir(name, folderMode)
		if parent, statErr := os.Stat(filepath.Dir(name)); err == nil && statErr == nil {
			// Whoever may use the parent may use this one.
			_ = os.Chmod(name, parent.Mode())
		}
		return err
	})
}

func (d diskFiles) Same(a, b string) bool {
	first, firstErr := d.Stat(a)
	second, secondErr := d.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

func (d diskFiles) Inspect(name string) inspection {
	found, _ := bounded(d, func() (inspection, error) { return inspect(name), nil })
	return found
}

func (diskFiles) Close() {}
