//go:build linux

package bench

import (
	"context"
	"fmt"
	"slices"
	"testing"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/twmb/franz-go/pkg/kgo"

	"ucrigw/internal/test/testenv/kafka"
	"ucrigw/internal/test/testenv/mosquitto"
)

// broker is a real one, with a client that publishes on it.
type broker struct {
	address string
	// adapter is the gateway's settings for it.
	adapter string
	// publish returns once the broker has confirmed all payloads.
	publish func(ctx context.Context, topic string, payloads [][]byte) error
}

func onBothBrokers(b *testing.B, measure func(*testing.B, *broker)) {
	b.Run("MQTT", func(b *testing.B) { measure(b, startMosquitto(b)) })
	b.Run("Kafka", func(b *testing.B) { measure(b, startKafka(b)) })
}

func startMosquitto(b *testing.B) *broker {
	address := mosquitto.Start(b, mosquitto.Options{Config: []string{
		// Saving each second would measure the broker's disk.
		"autosave_interval 1800",
		// The default of 20 starves a bridge that acknowledges only what it has written.
		"max_inflight_messages 1000",
	}}).Address
	publisher := connectMQTT(b, address)
	return &broker{
		address: address,
		adapter: fmt.Sprintf("{type: mqtt, brokers: ['tcp://%s']}", address),
		publish: func(ctx context.Context, topic string, payloads [][]byte) error {
			const window = 256
			for part := range slices.Chunk(payloads, window) {
				tokens := make([]paho.Token, len(part))
				for i, payload := range part {
					tokens[i] = publisher.Publish(topic, 1, false, payload)
				}
				if err := await(ctx, tokens...); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

func connectMQTT(b *testing.B, address string) paho.Client {
	client := paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + address))
	if err := await(b.Context(), client.Connect()); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { client.Disconnect(0) })
	return client
}

func await(ctx context.Context, tokens ...paho.Token) error {
	for _, token := range tokens {
		select {
		case <-token.Done():
			if err := token.Error(); err != nil {
				return err
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func startKafka(b *testing.B) *broker {
	server := kafka.Start(b, kafka.Options{})
	server.CreateTopic(b, fromNord, 3)
	producer := server.Client(b)
	return &broker{
		address: server.Address,
		adapter: fmt.Sprintf("{type: kafka, brokers: ['%s']}", server.Address),
		publish: func(ctx context.Context, topic string, payloads [][]byte) error {
			records := make([]*kgo.Record, len(payloads))
			for i, payload := range payloads {
				// One key means one partition, and so one order.
				records[i] = &kgo.Record{Topic: topic, Key: []byte("LST-KI"), Value: payload}
			}
			return producer.ProduceSync(ctx, records...).FirstErr()
		},
	}
}
