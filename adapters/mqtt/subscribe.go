package mqtt

import (
	"context"
	"fmt"
	"slices"
	"strings"

	paho "github.com/eclipse/paho.mqtt.golang"
)

// subscribe returns the filters that the broker has not granted with QoS 1.
func (c *connection) subscribe(ctx context.Context, filters []string) (refused []string, err error) {
	for _, filter := range filters {
		token := c.client.Subscribe(filter, atLeastOnce, nil).(*paho.SubscribeToken)
		if err := c.await(ctx, token); err != nil {
			return nil, fmt.Errorf("subscribing to %s at %s: %w", filter, c.broker.address, err)
		}
		// A refusal is no error to paho, and the result's key need not be the filter.
		for _, granted := range token.Result() {
			if granted != 1 && granted != 2 {
				refused = append(refused, filter)
			}
		}
	}
	return refused, nil
}

func (c *connection) refusal(filters []string) error {
	if len(filters) == 0 {
		return nil
	}
	return fmt.Errorf("subscribing to %s at %s: the broker does not grant it with QoS 1; check the user's rights there",
		strings.Join(slices.Sorted(slices.Values(filters)), ", "), c.broker.address)
}
