package store

import (
	"math"
	"os"

	"golang.org/x/sys/windows"
)

// diskLimits returns the space that is left for dir, and the largest file that this process may write.
func diskLimits(dir string) (available, fileLimit int64, err error) {
	path, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, 0, err
	}
	var free uint64
	err = windows.GetDiskFreeSpaceEx(path, &free, nil, nil)
	return int64(free), math.MaxInt64, err
}

// allocate gives a file real blocks: Windows makes no sparse file unless asked to.
func allocate(file *os.File, size int64) error { return file.Truncate(size) }
