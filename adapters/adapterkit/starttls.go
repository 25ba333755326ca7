package adapterkit

import (
	"context"
	"crypto/tls"
	"net"
)

// DialStartTLS connects for a protocol that begins in plain text and then turns
// to TLS. The caller must do that, with the returned settings, before it sends
// anything of worth.
func (d *Dialer) DialStartTLS(ctx context.Context, address string) (*Conn, *tls.Config, error) {
	permissive := *d
	permissive.plaintext = true
	conn, err := permissive.Dial(ctx, address, false)
	config := d.tls.Clone()
	if config.ServerName == "" {
		config.ServerName, _, _ = net.SplitHostPort(address)
	}
	return conn, config, err
}
