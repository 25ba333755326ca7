package kafka

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"
	"github.com/segmentio/kafka-go/sasl"

	"ucrigw/adapters/adapterkit"
)

const (
	clientID = "ucrigw"
	// maxAnswerBytes is above any batch that a broker takes, and below what the
	// first bytes of TLS or of a text protocol come to when read as a size.
	maxAnswerBytes = 128 << 20
)

var errNotKafka = errors.New("the answer is not Kafka's")

// conn is one connection, for one request at a time. After an error from
// [call] it is of no further use.
type conn struct {
	address  string
	socket   *adapterkit.Conn
	timeout  time.Duration
	versions map[protocol.ApiKey]int16
	sequence int32
}

// connect returns a connection that is logged in. Its error names the step that failed.
func (a *adapter) connect(ctx context.Context, address string) (*conn, error) {
	socket, err := a.dialer.Dial(ctx, address, a.encrypted())
	if err != nil {
		return nil, err
	}
	c := &conn{address: address, socket: socket, timeout: a.settings.Connection.Timeout}
	if err := c.negotiate(ctx); err != nil {
		c.close()
		if errors.Is(err, errNotKafka) || errors.Is(err, adapterkit.ErrHungUp) {
			err = fmt.Errorf("%w; if that lasts, check the port, and whether it needs `tls` or a client certificate", err)
		}
		return nil, fmt.Errorf("greeting %s: %w", address, err)
	}
	if a.login != nil {
		if err := c.logIn(ctx, a.login); err != nil {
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
	}
	// In later versions kafka-go reads the error code from the wrong place, and sees none.
	c.versions[protocol.Heartbeat] = 0
	return codeError(answer.ErrorCode)
}

func (c *conn) logIn(ctx context.Context, mechanism sasl.Mechanism) error {
	offer, err := call[*saslhandshake.Response](ctx, c, &saslhandshake.Request{Mechanism: mechanism.Name()}, 0)
	switch {
	case err != nil:
		return err
	case kafkago.Error(offer.ErrorCode) == kafkago.UnsupportedSASLMechanism:
		return fmt.Errorf("the broker does not offer %s; set sasl.mechanism to one of: %s", mechanism.Name(), strings.Join(offer.Mechanisms, ", "))
	case offer.ErrorCode != 0:
		return codeError(offer.ErrorCode)
	}
	exchange, ours, err := mechanism.Start(ctx)
	for done := false; err == nil && !done; {
		var theirs *saslauthenticate.Response
		if theirs, err = call[*saslauthenticate.Response](ctx, c, &saslauthenticate.Request{AuthBytes: ours}, 0); err != nil {
			return err
		}
		if theirs.ErrorCode != 0 {
			return codeError(theirs.ErrorCode)
		}
		done, ours, err = exchange.Next(ctx, theirs.AuthBytes)
	}
	return err
}

// call sends a request, which the broker may rightly hold for wait, and returns the answer.
func call[Answer protocol.Message](ctx context.Context, c *conn, request protocol.Message, wait time.Duration) (Answer, error) {
	stop := context.AfterFunc(ctx, c.close)
	defer stop()
	c.socket.Patience = c.timeout + wait
	message, err := c.exchange(request)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	answer, _ := message.(Answer)
	return answer, err
}

func (c *conn) exchange(request protocol.Message) (protocol.Message, error) {
	version := c.versions[request.ApiKey()]
	if prepared, ok := request.(protocol.PreparedMessage); ok {
		prepared.Prepare(version)
	}
	c.sequence++
	if err := protocol.WriteRequest(c.socket, version, c.sequence, clientID, request); err != nil {
		return nil, err
	}
	frame, err := c.readFrame()
	if err != nil {
		return nil, err
	}
	sequence, answer, err := protocol.ReadResponse(bufio.NewReader(bytes.NewReader(frame)), request.ApiKey(), version)
	if err == nil && sequence != c.sequence {
		err = errNotKafka
	}
	return answer, err
}

// readFrame reads a whole answer before kafka-go sees any of it, since its
// decoder trusts every size and reads on after a failure.
func (c *conn) readFrame() ([]byte, error) {
	var prefix [4]byte
	if _, err := io.ReadFull(c.socket, prefix[:]); err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(prefix[:])
	if size > maxAnswerBytes {
		return nil, errNotKafka
	}
	frame := make([]byte, len(prefix)+int(size))
	_, err := io.ReadFull(c.socket, frame[copy(frame, prefix[:]):])
	return frame, err
}

func millis(d time.Duration) int32 { return int32(d.Milliseconds()) }
