package kafka

import (
	"context"
	"errors"
	"fmt"
	"math"

	kafkago "github.com/segmentio/kafka-go"
)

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
	l, err := c.describe(ctx, topics)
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
func (a *adapter) checkBroker(ctx context.Context, address string, partitions []partition) error {
	c, err := a.connect(ctx, address)
	if err != nil {
		return fmt.Errorf("the cluster names a broker that cannot be used; check its advertised.listeners: %w", err)
	}
	defer c.close()
	if len(partitions) == 0 {
		return nil
	}
	beyond := offsets{}
	for _, p := range partitions {
		beyond[p] = math.MaxInt64
	}
	answer, err := c.fetch(ctx, partitions, beyond, 0)
	if err != nil {
		return fmt.Errorf("reading from %s: %w", address, err)
	}
	failing := partitionErrors{}
	for _, t := range answer.Topics {
		for _, p := range t.Partitions {
			if err := codeError(p.ErrorCode); err != nil && !hasCode(err, kafkago.OffsetOutOfRange) {
				failing[partition{t.Topic, p.Partition}] = err
			}
		}
	}
	return failing.summary()
}
