package mqtt

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/url"
	"strings"
	"time"
)

// broker is one entry of `brokers`.
type broker struct {
	address   string
	encrypted bool
	// webSocketPath is empty for plain MQTT. Its query may hold a secret.
	webSocketPath string
}

// parseBroker never quotes text, which may hold a password.
func parseBroker(text string) (broker, error) {
	malformed := errors.New("this is no MQTT address; write ssl://host:8883 or wss://host/mqtt, or tcp://host:1883 without TLS")
	u, err := url.Parse(strings.TrimSpace(text))
	if err != nil || u.Hostname() == "" || u.Fragment != "" {
		return broker{}, malformed
	}
	if u.User != nil {
		return broker{}, errors.New("the address holds a login; move it to username and password_file")
	}
	address := func(defaultPort string) string { return net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), defaultPort)) }
	hasPath := strings.Trim(u.Path, "/")+u.RawQuery != ""
	u.Path = cmp.Or(u.Path, "/mqtt")
	switch u.Scheme {
	case "ws":
		return broker{address: address("80"), webSocketPath: u.RequestURI()}, nil
	case "wss":
		return broker{address: address("443"), webSocketPath: u.RequestURI(), encrypted: true}, nil
	case "tcp", "mqtt":
		if !hasPath {
			return broker{address: address("1883")}, nil
		}
	case "ssl", "tls", "mqtts":
		if !hasPath {
			return broker{address: address("8883"), encrypted: true}, nil
		}
	}
	return broker{}, malformed
}

// dial opens a stream to b, which fails once no byte has moved for idleTimeout.
func (a *adapter) dial(ctx context.Context, b broker, idleTimeout time.Duration) (io.ReadWriteCloser, error) {
	socket, err := a.dialer.Dial(ctx, b.address, b.encrypted)
	if err != nil {
		return nil, err
	}
	socket.IdleTimeout = idleTimeout
	if b.webSocketPath == "" {
		return socket, nil
	}
	ctx, cancel := context.WithTimeout(ctx, idleTimeout)
	defer cancel()
	return openWebSocket(ctx, socket, b)
}
