package folder

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"
)

// plainFileOnly guards against a file that has become a link or a pipe since it was listed.
const plainFileOnly = unix.O_NOFOLLOW | unix.O_NONBLOCK

const zfsMagic = 0x2fc12fc1

func renameNoReplace(from, to string) error {
	err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
	// NFS and old kernels do not know the flag.
	if errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return renameIfFree(from, to)
	}
	return err
}

func inspect(name string) (found inspection) {
	file, err := unix.Open(name, unix.O_RDONLY|unix.O_CLOEXEC|plainFileOnly, 0)
	if err != nil {
		return found
	}
	defer unix.Close(file)
	var status unix.Stat_t
	if !isOnOwnDisk(file) || unix.Fstat(file, &status) != nil {
		return found
	}
	// A read lease is denied with EAGAIN while a writer has the file open, and ends
	// when the file is closed. Only the file's owner and root may ask for one.
	_, err = unix.FcntlInt(uintptr(file), unix.F_SETLEASE, unix.F_RDLCK)
	return inspection{arrived: time.Unix(status.Ctim.Unix()), writing: errors.Is(err, unix.EAGAIN)}
}

// isOnOwnDisk is false for a share, which has another machine's clock and denies leases for reasons of its own.
func isOnOwnDisk(file int) bool {
	var system unix.Statfs_t
	if unix.Fstatfs(file, &system) != nil {
		return false
	}
	switch uint32(system.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.TMPFS_MAGIC, unix.OVERLAYFS_SUPER_MAGIC, zfsMagic:
		return true
	}
	return false
}
