package setup

import "syscall"

// hasACL reports whether an access list may allow more than the file's mode shows.
func hasACL(path string) bool {
	size, err := syscall.Getxattr(path, "system.posix_acl_access", nil)
	return err == nil && size > 0
}
