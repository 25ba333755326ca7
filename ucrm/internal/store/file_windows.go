package store

import (
	"os"
	"syscall"
)

// changeTime returns a time of the file that an ordinary copy does not keep.
func changeTime(_ string, info os.FileInfo) int64 {
	if data, ok := info.Sys().(*syscall.Win32FileAttributeData); ok {
		return data.CreationTime.Nanoseconds()
	}
	return 0
}

// inheritOwner has nothing to do: new files take the folder's access list.
func inheritOwner(string, ...string) error { return nil }

// syncDir has nothing to do: Windows cannot flush a folder.
func syncDir(string) error { return nil }
