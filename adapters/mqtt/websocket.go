package mqtt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/coder/websocket"

	"ucrigw/adapters/adapterkit"
)

// webSocketStream carries MQTT in binary WebSocket messages.
type webSocketStream struct {
	net.Conn
	webSocket *websocket.Conn
	socket    net.Conn
}

// openWebSocket upgrades socket, or closes it. TLS, if any, is already in place.
func openWebSocket(ctx context.Context, socket net.Conn, b broker) (io.ReadWriteCloser, error) {
	client := &http.Client{
		Transport:     &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) { return socket, nil }},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	options := &websocket.DialOptions{HTTPClient: client, Subprotocols: []string{"mqtt"}}
	webSocket, response, err := websocket.Dial(ctx, "ws://"+b.address+b.webSocketPath, options) //nolint:bodyclose // Dial closes it.
	if err != nil {
		_ = socket.Close()
		path, _, _ := strings.Cut(b.webSocketPath, "?")
		return nil, fmt.Errorf("opening the WebSocket %s at %s: %w", path, b.address, explainUpgrade(response, err))
	}
	return webSocketStream{websocket.NetConn(context.Background(), webSocket, websocket.MessageBinary), webSocket, socket}, nil
}

func explainUpgrade(response *http.Response, err error) error {
	if response != nil && response.StatusCode != http.StatusSwitchingProtocols {
		return fmt.Errorf("the server answers with HTTP status %d; check the address's port and path", response.StatusCode)
	}
	// This error would quote the query.
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err
	}
	if errors.Is(err, context.DeadlineExceeded) {
		err = adapterkit.ErrSilent
	}
	return fmt.Errorf("%w; if that lasts, check that the port speaks WebSocket, and whether it needs wss://", simplify(err))
}

// Close skips the closing handshake, which would wait on a connection that hangs.
func (s webSocketStream) Close() error {
	err := s.socket.Close()
	_ = s.webSocket.CloseNow()
	_ = s.Conn.Close()
	return err
}

func isWebSocketClose(err error) bool { return websocket.CloseStatus(err) != -1 }
