package folder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"time"
)

// location is where the folders are: this machine, or an SFTP server.
type location interface {
	fmt.Stringer
	// connect returns a file system that fails once ctx has ended. It calls lost if the connection ends.
	connect(ctx context.Context, lost func(cause error)) (fileSystem, error)
}

// fileSystem is safe for concurrent use. Each call takes a bounded time, and its
// error does not repeat the file's name. Names have slashes on every system.
type fileSystem interface {
	Stat(name string) (fs.FileInfo, error)
	// List does not follow symbolic links.
	List(folder string) ([]fs.FileInfo, error)
	// Read returns up to limit bytes.
	Read(name string, limit int) ([]byte, error)
	// Write creates or replaces a file, and returns once it is on disk.
	Write(name string, content []byte) error
	// Rename fails with [fs.ErrExist] if the new name is taken.
	Rename(from, to string) error
	Remove(name string) error
	Mkdir(name string) error
	// Same reports whether two names are known to lead to one folder.
	Same(a, b string) bool
	// Inspect tells what only the system's own disks know of a file.
	Inspect(name string) inspection
	Close()
}

// inspection is zero where nothing is known.
type inspection struct {
	// arrived is when the file was last written or renamed, by this machine's clock. No copy preserves it.
	arrived time.Time
	// writing says that a program has the file open for writing.
	writing bool
}

// join does not clean the result, which would break the // of a Windows share.
func join(folder, name string) string { return strings.TrimSuffix(folder, "/") + "/" + name }

// withoutPath drops the names from an error of package os or sftp.
func withoutPath(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		return failure.Err
	}
	return err
}

// ensureFolder creates a folder whose parent exists, unless it is there.
func ensureFolder(files fileSystem, name string) error {
	if _, err := files.Stat(name); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return files.Mkdir(name)
}
