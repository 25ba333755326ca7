package tcp

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"

	"ucrigw/adapters/adapterkit"
)

var errVerified = errors.New("the certificate is good")

// probe tries the server without becoming its client, since it might hand a client
// its waiting data or drop another for it. Without TLS, it stops before the server's
// program learns of the connection. Only Linux can do that, so other systems
// merely look up the name.
func (a *adapter) probe(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, a.timeout())
	defer cancel()
	switch {
	case a.settings.udp():
		socket, err := a.dialUDP(ctx)
		if err != nil {
			return err
		}
		return socket.Close()
	case a.settings.Connection.TLS != nil:
		return a.probeTLS(ctx)
	}
	if err := probePort(ctx, a.settings.Connect); err != nil {
		return fmt.Errorf("connecting to %s: %w", a.settings.Connect, adapterkit.Explain(err))
	}
	return nil
}

// probeTLS breaks the handshake off once it has verified the server's certificate.
func (a *adapter) probeTLS(ctx context.Context) error {
	conn, config, err := a.dialer.DialStartTLS(ctx, a.settings.Connect)
	if err != nil {
		return err
	}
	defer conn.Close()
	verify := config.VerifyConnection
	config.VerifyConnection = func(state tls.ConnectionState) error {
		if verify != nil {
			if err := verify(state); err != nil {
				return err
			}
		}
		return errVerified
	}
	if err := tls.Client(conn, config).HandshakeContext(ctx); !errors.Is(err, errVerified) {
		return fmt.Errorf("TLS handshake with %s: %w", a.settings.Connect, adapterkit.Explain(err))
	}
	return nil
}
