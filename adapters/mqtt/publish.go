package mqtt

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

type publisher struct {
	*connection
	trial *trial
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (int, error) {
	p := a.publisher.Load()
	if p == nil {
		return 0, adapterkit.ErrDown
	}
	messages, refusal := a.settings.Connection.Sendable(messages, checkTopic)
	confirmed, err := p.publish(ctx, messages)
	if err != nil && p.hungUp(ctx) {
		var more int
		more, err = p.trial.publish(ctx, messages[confirmed:])
		confirmed += more
	}
	if err != nil {
		return confirmed, fmt.Errorf("publishing at %s: %w", p.broker.address, err)
	}
	return confirmed, refusal
}

// publish sends a window of messages at a time, without waiting in between.
func (c *connection) publish(ctx context.Context, messages []adapters.Message) (confirmed int, err error) {
	for err == nil && confirmed < len(messages) {
		var tokens []paho.Token
		tokens, err = c.sendAll(ctx, adapterkit.Window(messages[confirmed:]))
		for _, token := range tokens {
			if err := c.await(ctx, token); err != nil {
				return confirmed, err
			}
			confirmed++
		}
	}
	return confirmed, err
}

// sendAll stops at the first message that does not leave, so that none overtakes it.
func (c *connection) sendAll(ctx context.Context, messages []adapters.Message) ([]paho.Token, error) {
	tokens := make([]paho.Token, 0, len(messages))
	for _, message := range messages {
		token, err := c.send(ctx, message)
		if err != nil {
			return tokens, err
		}
		tokens = append(tokens, token)
	}
	return tokens, nil
}

// send offers the message to paho, a [publishTurn] at a time, until that takes it.
func (c *connection) send(ctx context.Context, message adapters.Message) (paho.Token, error) {
	for range c.timeout / publishTurn {
		if err := cmp.Or(context.Cause(ctx), context.Cause(c.alive)); err != nil {
			return nil, err
		}
		token := c.client.Publish(message.Topic, atLeastOnce, false, message.Payload)
		if err := token.Error(); err == nil || !c.client.IsConnectionOpen() {
			return token, err
		}
	}
	c.abort(adapterkit.ErrSilent)
	return nil, adapterkit.ErrSilent
}

// hungUp reports, after a failure, whether the broker has ended the connection.
// paho may fail a token a moment before it tells of that.
func (c *connection) hungUp(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	select {
	case <-c.alive.Done():
		cause := context.Cause(c.alive)
		return !errors.Is(cause, adapterkit.ErrSilent) && !errors.Is(cause, adapterkit.ErrStopped)
	case <-ctx.Done():
		return false
	}
}
