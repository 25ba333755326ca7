package kafka

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
	"github.com/segmentio/kafka-go/sasl"

	"ucrigw/adapters/adapterkit"
)

const clientID = "ucrigw"

var errNotKafka = errors.New("the answer is not Kafka's")

// conn is one connection, for one request at a time. After an error from
// [call] it is of no further use.
type conn struct {
	address       string
	socket        *adapterkit.Conn
	timeout       time.Duration
	versions      map[protocol.ApiKey]int16
	correlationID int32

	login      sasl.Mechanism
	loggedInAt time.Time
	// renewAt is zero unless the SASL session expires.
	renewAt time.Time

	throttles      *throttleMonitor
	throttledUntil time.Time
}

// connect returns a connection that is logged in. Its error names the step that failed.
func (a *adapter) connect(ctx context.Context, address string) (*conn, error) {
	socket, err := a.dialer.Dial(ctx, address, a.encrypted())
	if err != nil {
		return nil, err
	}
	c := &conn{address: address, socket: socket, timeout: a.settings.Connection.Timeout, login: a.login, throttles: &a.throttles}
	if err := c.negotiate(ctx); err != nil {
		c.close()
		if errors.Is(err, errNotKafka) || errors.Is(err, adapterkit.ErrHungUp) {
			err = fmt.Errorf("%w; if that lasts, check the port, and whether it needs `tls` or a client certificate", err)
		}
		return nil, fmt.Errorf("greeting %s: %w", address, err)
	}
	if c.login != nil {
		if err := c.logIn(ctx); err != nil {
			c.close()
			return nil, fmt.Errorf("logging in to %s: %w", address, err)
		}
	}
	return c, nil
}

// close may be called on nil.
func (c *conn) close() {
	if c != nil {
		_ = c.socket.Close()
	}
}

// negotiate agrees on the versions of requests. It also serves as a ping.
func (c *conn) negotiate(ctx context.Context) error {
	answer, err := call[*apiversions.Response](ctx, c, &apiversions.Request{}, 0)
	if err != nil {
		return err
	}
	c.versions = make(map[protocol.ApiKey]int16, len(answer.ApiKeys))
	for _, offered := range answer.ApiKeys {
		key := protocol.ApiKey(offered.ApiKey)
		c.versions[key] = key.SelectVersion(offered.MinVersion, offered.MaxVersion)
		if key == protocol.OffsetForLeaderEpoch && offered.MinVersion <= epochEndVersion && epochEndVersion <= offered.MaxVersion {
			c.versions[key] = epochEndVersion
		}
	}
	// In later versions kafka-go reads the error code from the wrong place, and sees none.
	c.versions[protocol.Heartbeat] = 0
	return codeError(answer.ErrorCode)
}

// call sends a request, which the broker may rightly hold for wait, and returns the answer.
func call[Answer protocol.Message](ctx context.Context, c *conn, request protocol.Message, wait time.Duration) (Answer, error) {
	stop := context.AfterFunc(ctx, c.close)
	defer stop()
	message, err := c.roundTrip(ctx, request, wait)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	answer, _ := message.(Answer)
	return answer, err
}

func (c *conn) roundTrip(ctx context.Context, request protocol.Message, wait time.Duration) (protocol.Message, error) {
	c.awaitThrottle(ctx)
	if err := errors.Join(c.renewLogin(ctx), ctx.Err()); err != nil {
		return nil, err
	}
	c.socket.IdleTimeout = c.timeout + wait
	c.correlationID++
	version := c.versions[request.ApiKey()]
	if err := writeRequest(c.socket, version, c.correlationID, request); err != nil {
		return nil, err
	}
	answer, err := readAnswer(c.socket, version, c.correlationID, request)
	if err != nil {
		return nil, err
	}
	throttle := throttleTime(answer)
	c.throttledUntil = time.Now().Add(throttle)
	c.throttles.observe(throttle)
	return answer, nil
}

func millis(d time.Duration) int32 { return int32(d.Milliseconds()) }
