package mqtt

import (
	"context"
	"errors"
	"fmt"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/link"
)

type publisher struct {
	*connection
	trial *trial
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (int, error) {
	p := a.publisher.Load()
	if p == nil {
		return 0, link.ErrDown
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
	for confirmed < len(messages) {
		if ctx.Err() != nil {
			return confirmed, context.Cause(ctx)
		}
		for _, token := range c.send(link.Window(messages[confirmed:])) {
			if err := c.await(ctx, token); err != nil {
				return confirmed, err
			}
			confirmed++
		}
	}
	return confirmed, nil
}

// send stops at the first message that paho fails at once, so that none overtakes it.
func (c *connection) send(messages []adapters.Message) []paho.Token {
	tokens := make([]paho.Token, 0, len(messages))
	for _, message := range messages {
		token := c.client.Publish(message.Topic, atLeastOnce, false, message.Payload)
		tokens = append(tokens, token)
		if token.Error() != nil {
			break
		}
	}
	return tokens
}

// hungUp reports, after a failure, whether the broker has ended the connection.
// paho may fail a token a moment before it tells of that.
func (c *connection) hungUp(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	select {
	case <-c.alive.Done():
		cause := context.Cause(c.alive)
		return !errors.Is(cause, link.ErrSilent) && !errors.Is(cause, link.ErrStopped)
	case <-ctx.Done():
		return false
	}
}
