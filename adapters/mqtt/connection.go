package mqtt

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"sync"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/backoff"
)

const (
	atLeastOnce   = 1
	version311    = 4
	farewellMilli = 500
	// unusedFilter is never subscribed to.
	unusedFilter = "ucrigw/unused"

	// The broker's patience with us, in timeouts.
	keepAliveTimeouts = 6
	pingsPerTimeout   = 5
	// paho's timer for the answer to a ping also fires when that is merely behind a backlog.
	never = 24 * time.Hour
	// publishTurn is how long paho may hold up a publication unheard. It waits
	// that out even when the connection is gone.
	publishTurn = 250 * time.Millisecond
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
	alive  context.Context
	abort  context.CancelCauseFunc
	pinger sync.WaitGroup
}

// handler takes the messages of a persistent session.
type handler func(*connection, paho.Message)

// role adapts the options of a connection, which by default has a clean session.
type role func(*connection, *paho.ClientOptions)

func subscribing(handle handler) role {
	return func(c *connection, options *paho.ClientOptions) {
		// A resumed session delivers at once, before any subscription.
		options.SetCleanSession(false).SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) { handle(c, m) })
	}
}

func publishing(_ *connection, options *paho.ClientOptions) { options.SetWriteTimeout(publishTurn) }

func (a *adapter) connect(ctx context.Context, b broker, clientID string, roles ...role) (*connection, error) {
	socket, err := a.dialer.Dial(ctx, b.address, b.encrypted)
	if err != nil {
		return nil, err
	}
	c := &connection{broker: b, timeout: a.settings.Connection.Timeout}
	c.alive, c.abort = context.WithCancelCause(context.Background())
	context.AfterFunc(c.alive, func() { _ = socket.Close() })

	options := c.options(socket).SetClientID(clientID).SetUsername(a.settings.Login.Username).SetPassword(a.settings.Login.Password)
	for _, adapt := range roles {
		adapt(c, options)
	}
	socket.Patience = c.timeout + c.timeout/pingsPerTimeout
	c.client = paho.NewClient(options)

	token := c.client.Connect().(*paho.ConnectToken)
	if err := c.await(ctx, token); err != nil {
		c.abort(err)
		<-token.Done()
		c.close()
		return nil, fmt.Errorf("logging in to %s: %w", b.address, explainLogin(err))
	}
	c.resumed = token.SessionPresent()
	c.pinger.Go(func() { c.ping(socket) })
	return c, nil
}

func explainLogin(err error) error {
	switch {
	case errors.Is(err, adapterkit.ErrSilent):
		return adapterkit.ErrSilent
	case errors.Is(err, packets.ErrorRefusedNotAuthorised), errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword):
		return errors.New("the broker refuses the login; check username and password")
	case errors.Is(err, packets.ErrorRefusedIDRejected):
		return errors.New("the broker refuses the client id; try a shorter client_id")
	case errors.Is(err, adapterkit.ErrHungUp):
		return fmt.Errorf("%w; if that lasts, check the port, and whether it needs ssl:// or a client certificate", adapterkit.ErrHungUp)
	}
	return err
}

// ping makes a live broker speak, so that the socket can tell a hanging link by
// its silence. paho would ping only just before the broker gives us up.
func (c *connection) ping(socket net.Conn) {
	for backoff.Sleep(c.alive, c.timeout/pingsPerTimeout) {
		// The reader reports a failure, after all that the broker has still sent.
		_ = packets.NewControlPacket(packets.Pingreq).Write(socket)
	}
}

func (c *connection) options(socket *adapterkit.Conn) *paho.ClientOptions {
	return paho.NewClientOptions().
		AddBroker("tcp://" + c.broker.address).
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) {
			return bufferedConn{socket, bufio.NewReaderSize(socket, 32<<10)}, nil
		}).
		SetProtocolVersion(version311).
		SetCleanSession(true).
		SetAutoReconnect(false).
		SetAutoAckDisabled(true).
		SetOrderMatters(true).
		SetStore(noStore{}).
		SetKeepAlive(c.timeout * keepAliveTimeouts).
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
		c.abort(adapterkit.ErrSilent)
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
// before. paho does not tell of the answer to a ping; this request changes nothing either.
func (c *connection) roundTrip(ctx context.Context) error {
	return c.await(ctx, c.client.Unsubscribe(unusedFilter))
}

// loss says why the connection has ended.
func (c *connection) loss() error {
	return fmt.Errorf("lost the connection to %s: %w", c.broker.address, context.Cause(c.alive))
}

func (c *connection) close() {
	c.client.Disconnect(farewellMilli)
	c.abort(adapterkit.ErrStopped)
	c.pinger.Wait()
}
