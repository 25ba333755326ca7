package mqtt

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/adapters/internal/link"
)

const (
	atLeastOnce   = 1
	version311    = 4
	farewellMilli = 500
	// unusedFilter is never subscribed to.
	unusedFilter = "ucrigw/unused"
)

// connection is one paho client, used for one network connection. Left to
// reconnect, paho would report a publication as done that no broker has confirmed.
type connection struct {
	client  paho.Client
	broker  broker
	timeout time.Duration
	// resumed says that the broker still had the session.
	resumed bool

	// alive ends, with the cause, when the connection is lost or aborted.
	alive context.Context
	abort context.CancelCauseFunc
}

// handler takes the messages of a persistent session.
type handler func(*connection, paho.Message)

// connect opens a persistent session if there is a handler, else a clean one.
func (a *adapter) connect(ctx context.Context, b broker, clientID string, handle handler) (*connection, error) {
	socket, err := a.dialer.Dial(ctx, b.address, b.encrypted)
	if err != nil {
		return nil, err
	}
	c := &connection{broker: b, timeout: a.settings.Connection.Timeout}
	c.alive, c.abort = context.WithCancelCause(context.Background())
	context.AfterFunc(c.alive, func() { _ = socket.Close() })

	options := c.options(socket).SetClientID(clientID).SetCleanSession(handle == nil).
		SetUsername(a.settings.Login.Username).SetPassword(a.settings.Login.Password)
	if handle != nil {
		// A resumed session delivers at once, before any subscription.
		options.SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) { handle(c, m) })
	}
	c.client = paho.NewClient(options)

	token := c.client.Connect().(*paho.ConnectToken)
	if err := c.await(ctx, token); err != nil {
		c.abort(err)
		<-token.Done()
		c.close()
		for _, plain := range []error{link.ErrSilent, link.ErrHungUp} {
			if errors.Is(err, plain) {
				err = plain
			}
		}
		return nil, fmt.Errorf("logging in to %s: %w", b.address, err)
	}
	c.resumed = token.SessionPresent()
	return c, nil
}

func (c *connection) options(socket *link.Conn) *paho.ClientOptions {
	// paho pings within one and a half keep-alives. Its own timer for the answer
	// is not used: that also fires when the answer is merely behind a backlog.
	keepAlive := c.timeout.Truncate(time.Second)
	socket.Patience = keepAlive*3/2 + c.timeout
	const never = 24 * time.Hour

	return paho.NewClientOptions().
		AddBroker("tcp://" + c.broker.address).
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) {
			return bufferedConn{socket, bufio.NewReaderSize(socket, 32<<10)}, nil
		}).
		SetProtocolVersion(version311).
		SetAutoReconnect(false).
		SetAutoAckDisabled(true).
		SetOrderMatters(true).
		SetStore(noStore{}).
		SetKeepAlive(keepAlive).
		SetPingTimeout(never).
		SetWriteTimeout(c.timeout).
		SetLogger(slog.New(slog.DiscardHandler)).
		SetConnectionLostHandler(func(_ paho.Client, err error) { c.abort(err) })
}

// await waits for the broker's answer. If none comes in time, the connection is given up.
func (c *connection) await(ctx context.Context, token paho.Token) error {
	timer := time.NewTimer(c.timeout)
	defer timer.Stop()
	select {
	case <-token.Done():
	case <-c.alive.Done():
	case <-timer.C:
		c.abort(link.ErrSilent)
	case <-ctx.Done():
	}
	select {
	case <-token.Done():
		return token.Error()
	default:
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return context.Cause(c.alive)
}

// roundTrip shows that the broker is there and has read all that was sent
// before. paho offers no ping; this request changes nothing either.
func (c *connection) roundTrip(ctx context.Context) error {
	return c.await(ctx, c.client.Unsubscribe(unusedFilter))
}

// subscribe returns the filters that the broker has not granted with QoS 1.
func (c *connection) subscribe(ctx context.Context, filters []string) (refused []string, err error) {
	for _, filter := range filters {
		token := c.client.Subscribe(filter, atLeastOnce, nil).(*paho.SubscribeToken)
		if err := c.await(ctx, token); err != nil {
			return nil, fmt.Errorf("subscribing to %s at %s: %w", filter, c.broker.address, err)
		}
		// A refusal is no error to paho, and the result's key need not be the filter.
		for _, granted := range token.Result() {
			if granted != 1 && granted != 2 {
				refused = append(refused, filter)
			}
		}
	}
	return refused, nil
}

func (c *connection) refusal(filters []string) error {
	if len(filters) == 0 {
		return nil
	}
	return fmt.Errorf("subscribing to %s at %s: the broker does not grant it with QoS 1; check the user's rights there",
		strings.Join(slices.Sorted(slices.Values(filters)), ", "), c.broker.address)
}

// loss says why the connection has ended.
func (c *connection) loss() error {
	return fmt.Errorf("lost the connection to %s: %w", c.broker.address, context.Cause(c.alive))
}

func (c *connection) close() {
	c.client.Disconnect(farewellMilli)
	c.abort(link.ErrStopped)
}
