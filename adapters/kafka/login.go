package kafka

import (
	"context"
	"fmt"
	"strings"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"

	"ucrigw/internal/backoff"
)

// minLoginInterval is the time that a broker demands between two logins on one connection.
const minLoginInterval = time.Second

// logIn opens or renews the connection's SASL session.
func (c *conn) logIn(ctx context.Context) error {
	began := time.Now()
	c.renewAt = time.Time{}
	offer, err := call[*saslhandshake.Response](ctx, c, &saslhandshake.Request{Mechanism: c.login.Name()}, 0)
	switch {
	case err != nil:
		return err
	case kafkago.Error(offer.ErrorCode) == kafkago.UnsupportedSASLMechanism:
		return fmt.Errorf("the broker does not offer %s; set sasl.mechanism to one of: %s", c.login.Name(), strings.Join(offer.Mechanisms, ", "))
	case offer.ErrorCode != 0:
		return codeError(offer.ErrorCode)
	}
	var lifetime time.Duration
	exchange, ours, err := c.login.Start(ctx)
	for done := false; err == nil && !done; {
		var theirs *saslauthenticate.Response
		if theirs, err = call[*saslauthenticate.Response](ctx, c, &saslauthenticate.Request{AuthBytes: ours}, 0); err != nil {
			return err
		}
		if theirs.ErrorCode != 0 {
			return codeError(theirs.ErrorCode)
		}
		// A lifetime of many years would overflow, and renewing early does no harm.
		lifetime = time.Duration(min(theirs.SessionLifetimeMs, (24*time.Hour).Milliseconds())) * time.Millisecond
		done, ours, err = exchange.Next(ctx, theirs.AuthBytes)
	}
	c.loggedInAt = time.Now()
	if lifetime > 0 {
		c.renewAt = began.Add(lifetime * 3 / 4)
	}
	return err
}

// renewLogin logs in again if the SASL session is about to expire. A broker
// closes the connection at the first other request after that.
func (c *conn) renewLogin(ctx context.Context) error {
	if c.renewAt.IsZero() || time.Now().Before(c.renewAt) {
		return nil
	}
	backoff.Sleep(ctx, time.Until(c.loggedInAt.Add(minLoginInterval)))
	if err := c.logIn(ctx); err != nil {
		return fmt.Errorf("renewing the login: %w", err)
	}
	return nil
}
