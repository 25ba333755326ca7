//go:build unix

package store

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// changeTime returns a time of the file that a copy cannot keep.
func changeTime(path string, _ os.FileInfo) int64 {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil {
		return 0
	}
	return stat.Ctim.Nano()
}

// inheritOwner gives paths to the owner of dir, so that the service can use what root has made.
func inheritOwner(dir string, paths ...string) error {
	var stat unix.Stat_t
	err := unix.Stat(dir, &stat)
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	for _, path := range paths {
		err = errors.Join(err, os.Lchown(path, int(stat.Uid), int(stat.Gid)))
	}
	return err
}

// syncDir makes the renames in dir durable.
func syncDir(dir string) error {
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
