package mqtt

import (
	"context"
	"errors"
	"fmt"

	"ucrigw/adapters"
)

// publisher is the connection that all calls of Publish share.
type publisher struct {
	*connection
	// probe is nil where the broker allows only one connection.
	probe *refusalProbe
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (int, error) {
	p := a.publisher.Load()
	if p == nil {
		return 0, adapters.ErrNotConnected
	}
	messages, refusal := a.settings.Connection.Sendable(messages, checkTopic)
	confirmed, err := a.publishOrProbe(ctx, p, messages)
	if err != nil {
		return confirmed, fmt.Errorf("publishing at %s: %w", p.broker.address, err)
	}
	return confirmed, refusal
}

// publishOrProbe uses the shared connection, and the probe for what may break it.
func (a *adapter) publishOrProbe(ctx context.Context, p *publisher, messages []adapters.Message) (int, error) {
	if p.probe == nil {
		return a.publish(ctx, p.connection, messages)
	}
	confirmed, err := a.publish(ctx, p.connection, p.probe.safePrefix(messages))
	p.probe.noteConfirmed(messages[:confirmed])
	if confirmed == len(messages) || err != nil && !mayBeRefusal(err) {
		return confirmed, err
	}
	more, err := p.probe.publish(ctx, messages[confirmed:])
	return confirmed + more, err
}

// publish sends a window of messages at a time, without waiting in between.
func (a *adapter) publish(ctx context.Context, c *connection, messages []adapters.Message) (confirmed int, err error) {
	for err == nil && confirmed < len(messages) {
		var answers []<-chan error
		answers, err = c.sendAll(ctx, c.protocol.window(messages[confirmed:]))
		for _, answer := range answers {
			if err := a.applyNoSubscriberPolicy(c.await(ctx, answer)); err != nil {
				return confirmed, err
			}
			confirmed++
		}
	}
	return confirmed, err
}

// applyNoSubscriberPolicy turns [errNoSubscriber] into a success or a refusal.
func (a *adapter) applyNoSubscriberPolicy(result error) error {
	switch {
	case !errors.Is(result, errNoSubscriber):
		return result
	case a.settings.AllowNoSubscriber:
		return nil
	}
	return &adapters.RefusedError{Reason: result.Error() + "; check the topic, and that the station subscribes in a persistent session"}
}

// sendAll stops at the first message that does not leave, so that none overtakes it.
func (c *connection) sendAll(ctx context.Context, messages []adapters.Message) ([]<-chan error, error) {
	answers := make([]<-chan error, 0, len(messages))
	for _, message := range messages {
		answer, err := c.send(ctx, func(id uint16) ([]byte, error) { return c.protocol.publish(id, message, false) })
		if err != nil {
			return answers, err
		}
		answers = append(answers, answer)
	}
	return answers, nil
}
