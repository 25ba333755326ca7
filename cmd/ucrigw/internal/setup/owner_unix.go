//go:build unix

package setup

import (
	"io/fs"
	"os"
	"syscall"
)

func ownerOf(info fs.FileInfo) (uid, gid int, known bool) {
	stat, known := info.Sys().(*syscall.Stat_t)
	if !known {
		return 0, 0, false
	}
	return int(stat.Uid), int(stat.Gid), true
}

// chownLike gives a file the owner and group of model, which may be nil.
func chownLike(path string, model fs.FileInfo) error {
	if model == nil {
		return nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	uid, gid, _ := ownerOf(model)
	if hasUID, hasGID, _ := ownerOf(info); hasUID == uid && hasGID == gid {
		return nil
	}
	return os.Chown(path, uid, gid)
}
