package store

import (
	"errors"
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// diskLimits returns the space that is left for dir, and the largest file that this process may write.
func diskLimits(dir string) (available, fileLimit int64, err error) {
	var fs unix.Statfs_t
	var limit unix.Rlimit
	if err := errors.Join(unix.Statfs(dir, &fs), unix.Getrlimit(unix.RLIMIT_FSIZE, &limit)); err != nil {
		return 0, 0, err
	}
	if fs.Blocks == 0 {
		return 0, 0, errors.New("the file system does not tell its size")
	}
	return int64(min(fs.Bavail*uint64(fs.Frsize), math.MaxInt64/2)), int64(min(limit.Cur, math.MaxInt64)), nil
}

// allocate gives a file real blocks, without writing them.
func allocate(file *os.File, size int64) error {
	err := unix.Fallocate(int(file.Fd()), 0, 0, size)
	if errors.Is(err, errors.ErrUnsupported) {
		_, err = file.WriteAt(make([]byte, size), 0)
	}
	return err
}
