package mqtt

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/syncutil"
)

const (
	// failuresToRefuse is how often a message must fail alone to count as refused.
	failuresToRefuse = 3
	// smallestSizeLimit is below any limit that a broker is likely to have.
	smallestSizeLimit = 1 << 10
)

// probeSuffixes tell apart the client ids of probes that run at the same time.
// There are several so that sound messages need not wait while one is being ignored.
var probeSuffixes = []string{"", "2", "3", "4"}

// refusalProbe tells a message that the broker will never take from an outage.
// In MQTT 3.1.1 a broker can refuse a message only by hanging up or by ignoring
// it. An outage looks the same, and either hits all messages in flight alike.
//
// So the messages are sent again one at a time, on a connection of their own,
// while a second connection stands by as a witness. An outage ends both.
type refusalProbe struct {
	adapter *adapter
	broker  broker
	// serving ends when the adapter leaves this broker.
	serving context.Context
	// idle holds the suffixes that no probe is using.
	idle chan string

	mu sync.Mutex
	// safeSize is the largest size of payload that the broker is known to take.
	safeSize int
	// ignoresOversize says that the broker has ignored a larger one.
	ignoresOversize bool
}

func newRefusalProbe(serving context.Context, a *adapter, b broker) *refusalProbe {
	p := &refusalProbe{adapter: a, broker: b, serving: serving, safeSize: smallestSizeLimit, idle: make(chan string, len(probeSuffixes))}
	for _, suffix := range probeSuffixes {
		p.idle <- suffix
	}
	return p
}

// mayBeRefusal reports whether a publication may have failed because of one message.
func mayBeRefusal(err error) bool {
	return errors.Is(err, adapterkit.ErrHungUp) || errors.Is(err, errIgnored)
}

// publish is like [adapter.Publish].
func (p *refusalProbe) publish(ctx context.Context, messages []adapters.Message) (confirmed int, err error) {
	ctx, cancel := syncutil.MergeCancel(ctx, p.serving)
	defer cancel()
	var suffix string
	select {
	case suffix = <-p.idle:
		defer func() { p.idle <- suffix }()
	case <-ctx.Done():
		return 0, context.Cause(ctx)
	}

	clientID := p.adapter.settings.ClientID
	witness, err := p.adapter.connect(ctx, p.broker, connectOptions{clientID: clientID + "-wit" + suffix})
	if err != nil {
		return 0, err
	}
	defer witness.close()

	for failures := 0; failures < failuresToRefuse; failures++ {
		var n int
		var suspect bool
		n, suspect, err = p.sendSingly(ctx, clientID+"-try"+suffix, messages[confirmed:])
		confirmed += n
		if !suspect || witness.roundTrip(ctx) != nil {
			return confirmed, err
		}
		if n > 0 {
			failures = 0
		}
	}
	return confirmed, p.refuse(messages[confirmed], err)
}

// sendSingly also reports whether the next message may be what caused the error.
func (p *refusalProbe) sendSingly(ctx context.Context, clientID string, messages []adapters.Message) (confirmed int, suspect bool, err error) {
	c, err := p.adapter.connect(ctx, p.broker, connectOptions{clientID: clientID})
	if err != nil {
		return 0, false, err
	}
	defer c.close()
	if err := c.roundTrip(ctx); err != nil {
		return 0, false, err
	}
	for i, message := range messages {
		if _, err := p.adapter.publish(ctx, c, messages[i:i+1]); err != nil {
			return i, errors.Is(err, adapterkit.ErrHungUp) || errors.Is(err, errIgnored) && p.mayBeTooLarge(message), err
		}
		p.noteConfirmed(messages[i : i+1])
	}
	return len(messages), false, nil
}

// mayBeTooLarge keeps a broker that is merely stalled from making dead letters of ordinary messages.
func (p *refusalProbe) mayBeTooLarge(message adapters.Message) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(message.Payload) > p.safeSize
}

// refuse returns the refusal of a message that has failed each time, at last with cause.
func (p *refusalProbe) refuse(message adapters.Message, cause error) error {
	size := len(message.Payload)
	if errors.Is(cause, errIgnored) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.ignoresOversize = true
		return &adapters.RefusedError{Reason: fmt.Sprintf(
			"the broker never confirms this message of %d bytes, which is probably too large; check its size limit (RabbitMQ: max_message_size)", size)}
	}
	advice := "check its size limit and the user's right to the topic"
	if explained, ok := errors.AsType[disconnectError](cause); ok {
		advice = "it says: " + explained.code.String()
	}
	return &adapters.RefusedError{Reason: fmt.Sprintf("the broker hangs up on this message of %d bytes each time; %s", size, advice)}
}

func (p *refusalProbe) noteConfirmed(messages []adapters.Message) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, message := range messages {
		p.safeSize = max(p.safeSize, len(message.Payload))
	}
}

// safePrefix returns the messages before the first that may be too large, at a
// broker that has ignored one before. That one would stall the shared connection.
func (p *refusalProbe) safePrefix(messages []adapters.Message) []adapters.Message {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.ignoresOversize {
		return messages
	}
	if i := slices.IndexFunc(messages, func(m adapters.Message) bool { return len(m.Payload) > p.safeSize }); i >= 0 {
		return messages[:i]
	}
	return messages
}
