package adapterkit

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
)

var errVerified = errors.New("the certificate is good")

// Probe is Dial for a server that must not get a client, because it would hand
// that client its waiting data or drop another for it. With TLS, Probe stops once
// it has verified the server's certificate. Without, it stops before the server's
// program learns of the connection. Only Linux can do that, so other systems
// merely look up the name.
func (d *Dialer) Probe(ctx context.Context, address string, encrypted bool) error {
	if !encrypted {
		ctx, cancel := context.WithTimeout(ctx, d.timeout)
		defer cancel()
		if err := probePort(ctx, address); err != nil {
			return fmt.Errorf("connecting to %s: %w", address, plain(err))
		}
		return nil
	}
	prober := *d
	prober.tls = d.tls.Clone()
	prober.tls.VerifyConnection = func(state tls.ConnectionState) error {
		if verify := d.tls.VerifyConnection; verify != nil {
			if err := verify(state); err != nil {
				return err
			}
		}
		return errVerified
	}
	if _, err := prober.Dial(ctx, address, true); !errors.Is(err, errVerified) {
		return err
	}
	return nil
}

// Socket returns the TCP connection, which lies beneath any TLS.
func (c *Conn) Socket() net.Conn { return c.socket }

// Explain words the error of a socket as a [Conn] does.
func Explain(err error) error { return plain(err) }
