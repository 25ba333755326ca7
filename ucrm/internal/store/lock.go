package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const lockFile = "ucrigw.lock"

// dataDirLock keeps other processes out of a data directory.
type dataDirLock struct{ file, dir *flock.Flock }

// lockDataDir locks a file in dir, and also dir itself, because people remove
// lock files that are in their way. Windows and some network file systems cannot
// lock a directory; there the file has to do.
func lockDataDir(dir string) (*dataDirLock, error) {
	lock := &dataDirLock{file: flock.New(filepath.Join(dir, lockFile)), dir: flock.New(dir, flock.SetFlag(os.O_RDONLY))}
	locked, err := lock.file.TryLock()
	if err != nil {
		return nil, fmt.Errorf("locking the data directory %s: %w; check its owner and permissions", dir, err)
	}
	if locked {
		if locked, err = lock.dir.TryLock(); locked || err != nil {
			return lock, nil
		}
	}
	return nil, errors.Join(
		fmt.Errorf("the data directory %s is already in use by another process; stop that one, or give this one its own data_dir", dir),
		lock.Close())
}

func (l *dataDirLock) Close() error { return errors.Join(l.dir.Close(), l.file.Close()) }
