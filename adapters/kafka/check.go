package kafka

import (
	"context"
	"errors"
	"fmt"
	"math"

	kafkago "github.com/segmentio/kafka-go"

	"ucrigw/adapters"
)

var _ adapters.OutboundChecker = (*adapter)(nil)

// Check tries every broker of the settings, and then every one that those name.
// It does not join the group.
func (a *adapter) Check(ctx context.Context, topics []string) error {
	topics = distinct(topics)
	var problems []error
	var found *layout
	for _, address := range a.settings.Brokers {
		if l, err := a.checkBootstrap(ctx, address, topics); err != nil {
			problems = append(problems, err)
		} else {
			found = l
		}
	}
	if found == nil {
		return errors.Join(problems...)
	}
	readable, unreadable := found.plan(topics)
	problems = append(problems, unreadable)
	for _, address := range distinct(found.brokers) {
		problems = append(problems, a.checkBroker(ctx, address, readable[address]))
	}
	return errors.Join(problems...)
}

func (a *adapter) checkBootstrap(ctx context.Context, address string, topics []string) (*layout, error) {
	c, err := a.connect(ctx, address)
	if err != nil {
		return nil, err
	}
	defer c.close()
	l, err := c.describe(ctx, topics, false)
	if err != nil || len(topics) == 0 {
		return l, err
	}
	// A new cluster has no coordinator until it is first asked for one.
	if _, err := c.findCoordinator(ctx, a.settings.Group); err != nil && !hasCode(err, kafkago.GroupCoordinatorNotAvailable) {
		return nil, fmt.Errorf("asking %s for the group %s: %w", address, a.settings.Group, err)
	}
	return l, nil
}

// checkBroker reads past the end of partitions, which needs the right to read but brings no message.
func (a *adapter) checkBroker(ctx context.Context, address string, partitions []assignment) error {
	c, err := a.connect(ctx, address)
	if err != nil {
		return fmt.Errorf("the cluster names a broker that cannot be used; check its advertised.listeners: %w", err)
	}
	defer c.close()
	if len(partitions) == 0 {
		return nil
	}
	var beyond []*cursor
	for _, p := range partitions {
		beyond = append(beyond, &cursor{assignment: assignment{p.partition, unset}, next: position{offset: math.MaxInt64}})
	}
	answers, err := c.fetch(ctx, beyond, 0)
	if err != nil {
		return fmt.Errorf("reading from %s: %w", address, err)
	}
	failing := partitionErrors{}
	for p, fetched := range answers {
		if err := codeError(fetched.ErrorCode); err != nil && !hasCode(err, kafkago.OffsetOutOfRange) {
			failing[p] = err
		}
	}
	return failing.summary()
}

// CheckOutbound implements [adapters.OutboundChecker]. It publishes nothing, and
// asks the first broker that answers whether the topics exist and may be written to.
func (a *adapter) CheckOutbound(ctx context.Context, topics []string) error {
	topics = distinct(topics)
	var unreachable []error
	for _, address := range a.settings.Brokers {
		l, err := a.describeRights(ctx, address, topics)
		if err != nil {
			unreachable = append(unreachable, err)
			continue
		}
		var problems []error
		for _, name := range topics {
			err := l.topics[name].problem()
			if l.topics[name].readOnly {
				err = brokerError(kafkago.TopicAuthorizationFailed)
			}
			if err != nil {
				problems = append(problems, fmt.Errorf("publishing to %s: %w", name, err))
			}
		}
		return errors.Join(problems...)
	}
	return errors.Join(unreachable...)
}

func (a *adapter) describeRights(ctx context.Context, address string, topics []string) (*layout, error) {
	c, err := a.connect(ctx, address)
	if err != nil {
		return nil, err
	}
	defer c.close()
	return c.describe(ctx, topics, true)
}
