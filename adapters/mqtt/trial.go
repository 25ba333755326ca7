package mqtt

import (
	"context"
	"fmt"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// hangUpsToRefuse is how often the broker must hang up on a message, and on
// nothing else, before the message takes the blame.
const hangUpsToRefuse = 3

// trial tells a message that the broker will never take from an outage. In MQTT
// 3.1.1 a broker can refuse a message only by hanging up, which is also what
// an outage looks like, and which hits all messages in flight alike.
//
// So the messages are sent again one at a time, on a connection of their own,
// while a second connection stands by as a witness. An outage ends both.
type trial struct {
	adapter *adapter
	broker  broker
	session context.Context
	// turn admits one trial at a time, as all use the same client ids.
	turn chan struct{}
}

// publish is like [adapter.Publish].
func (t *trial) publish(ctx context.Context, messages []adapters.Message) (confirmed int, err error) {
	ctx, cancel := adapterkit.Within(ctx, t.session)
	defer cancel()
	select {
	case t.turn <- struct{}{}:
		defer func() { <-t.turn }()
	case <-ctx.Done():
		return 0, context.Cause(ctx)
	}

	witness, err := t.adapter.connect(ctx, t.broker, t.adapter.settings.ClientID+"-wit")
	if err != nil {
		return 0, err
	}
	defer witness.close()

	for hangUps := 0; hangUps < hangUpsToRefuse; hangUps++ {
		n, hungUp, err := t.sendSingly(ctx, messages[confirmed:])
		confirmed += n
		if !hungUp || witness.roundTrip(ctx) != nil {
			return confirmed, err
		}
		if n > 0 {
			hangUps = 0
		}
	}
	return confirmed, &adapters.RefusedError{Reason: fmt.Sprintf(
		"the broker hangs up on this message of %d bytes each time; check its size limit and the user's right to the topic",
		len(messages[confirmed].Payload))}
}

// sendSingly also reports whether the broker hung up right upon the next message.
func (t *trial) sendSingly(ctx context.Context, messages []adapters.Message) (confirmed int, hungUp bool, err error) {
	c, err := t.adapter.connect(ctx, t.broker, t.adapter.settings.ClientID+"-try")
	if err != nil {
		return 0, false, err
	}
	defer c.close()
	if err := c.roundTrip(ctx); err != nil {
		return 0, false, err
	}
	for i := range messages {
		if _, err := c.publish(ctx, messages[i:i+1]); err != nil {
			return i, c.hungUp(ctx), err
		}
	}
	return len(messages), false, nil
}
