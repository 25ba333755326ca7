//go:build !linux

package tcp

import "net"

// unacknowledged cannot be known on this system, so a write must do.
func unacknowledged(net.Conn) (pending bool, err error) { return false, nil }
