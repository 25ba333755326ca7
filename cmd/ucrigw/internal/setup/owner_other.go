//go:build !unix

package setup

import "io/fs"

func ownerOf(fs.FileInfo) (uid, gid int, known bool) { return 0, 0, false }

// chownLike has nothing to do where a file inherits the access list of its folder.
func chownLike(string, fs.FileInfo) error { return nil }
