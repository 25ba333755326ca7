//go:build !linux

package tcp

import (
	"context"
	"net"
)

func probePort(ctx context.Context, address string) error {
	host, _, err := net.SplitHostPort(address)
	if err == nil {
		_, err = net.DefaultResolver.LookupHost(ctx, host)
	}
	return err
}
