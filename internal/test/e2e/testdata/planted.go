// This file stands in for cmd/ucrigw/plugins.go in one test's binary. Its MQTT
// adapter acknowledges a message first, and stores it afterwards.
package main

import (
	"context"

	"ucrigw/adapters"
	"ucrigw/adapters/mqtt"
)

func plugins() []adapters.Plugin {
	honest, planted := mqtt.Plugin(), mqtt.Plugin()
	planted.New = func(setup adapters.Setup) (adapters.Adapter, error) {
		adapter, err := honest.New(setup)
		return hastyAdapter{adapter}, err
	}
	return []adapters.Plugin{planted}
}

type hastyAdapter struct {
	adapters.Adapter
}

func (a hastyAdapter) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	hasty := hastyReceiver{receiver, make(chan []adapters.Delivery, 10_000)}
	go func() {
		for deliveries := range hasty.later {
			_ = receiver.Receive(ctx, deliveries)
		}
	}()
	a.Adapter.Run(ctx, topics, hasty)
}

type hastyReceiver struct {
	adapters.Receiver
	later chan []adapters.Delivery
}

func (r hastyReceiver) Receive(_ context.Context, deliveries []adapters.Delivery) error {
	r.later <- deliveries
	return nil
}
