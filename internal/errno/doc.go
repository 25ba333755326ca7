// Package errno names the errors of sockets on every system. Those of package
// syscall compile for Windows too, but never occur there.
package errno
