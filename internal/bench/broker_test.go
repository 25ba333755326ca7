//go:build linux

package bench

import (
	"context"
	"fmt"
	"testing"

	paho "github.com/eclipse/paho.mqtt.golang"
	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kgo"

	"ucrigw/internal/testenv"
	"ucrigw/internal/testenv/kafka"
	"ucrigw/internal/testenv/mosquitto"
	"ucrigw/ucrm/ucri"
)

// broker is a real one, with the acceptance mapping of its kind and a bare client.
type broker struct {
	address string
	mapping string
	// adapter is the adapter's settings, with %s for the address.
	adapter             string
	station             ucri.OID
	toGateway, toLegacy string
	// publish sends all payloads at once, and waits for their confirmations.
	publish func(ctx context.Context, topic string, payloads [][]byte) error
	// heard gets the number of messages, as they come on toLegacy.
	heard chan int
}

func onBothBrokers(b *testing.B, measure func(*testing.B, *broker)) {
	b.Run("MQTT", func(b *testing.B) { measure(b, startMosquitto(b)) })
	b.Run("Kafka", func(b *testing.B) { measure(b, startKafka(b)) })
}

func (k *broker) site(b *testing.B, address string) site {
	return site{more: fmt.Sprintf("networks: [{name: legacy, mapping: %q, adapter: "+k.adapter+"}]", testenv.Checkout(b, "testdata", "acceptance", k.mapping), address)}
}

// hear waits for count messages on toLegacy.
func (k *broker) hear(ctx context.Context, count int) (heard int, err error) {
	for heard < count {
		select {
		case more := <-k.heard:
			heard += more
		case <-ctx.Done():
			return heard, ctx.Err()
		}
	}
	return heard, nil
}

func startMosquitto(b *testing.B) *broker {
	k := &broker{
		// Saving each second would measure the broker's disk.
		address: mosquitto.Start(b, mosquitto.Options{Config: []string{"autosave_interval 1800", "set_tcp_nodelay true"}}).Address,
		mapping: "nord-mqtt.yaml", adapter: "{type: mqtt, brokers: ['tcp://%s']}", station: "1.2.3.4.5.20.1",
		toGateway: "verbund/aus/LST-KI", toLegacy: "verbund/ein/LST-KI", heard: make(chan int, burst),
	}
	await := func(ctx context.Context, token paho.Token) error {
		select {
		case <-token.Done():
			return token.Error()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	connect := func() paho.Client {
		client := paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + k.address))
		if err := await(b.Context(), client.Connect()); err != nil {
			b.Fatal(err)
		}
		b.Cleanup(func() { client.Disconnect(0) })
		return client
	}
	if err := await(b.Context(), connect().Subscribe(k.toLegacy, 0, func(paho.Client, paho.Message) { k.note(b.Context(), 1) })); err != nil {
		b.Fatal(err)
	}
	publisher := connect()
	k.publish = func(ctx context.Context, topic string, payloads [][]byte) error {
		tokens := make([]paho.Token, len(payloads))
		for i, payload := range payloads {
			tokens[i] = publisher.Publish(topic, 1, false, payload)
		}
		for _, token := range tokens {
			if err := await(ctx, token); err != nil {
				return err
			}
		}
		return nil
	}
	return k
}

func startKafka(b *testing.B) *broker {
	server := kafka.Start(b, kafka.Options{})
	k := &broker{
		address: server.Address, mapping: "west-kafka.yaml", adapter: "{type: kafka, brokers: ['%s']}", station: "1.2.3.4.5.21.1",
		toGateway: "verbund.aus", toLegacy: "verbund.ein", heard: make(chan int, burst),
	}
	server.CreateTopic(b, k.toGateway, 3)
	server.CreateTopic(b, k.toLegacy, 3)
	consumer := server.Client(b, kgo.ConsumeTopics(k.toLegacy))
	background(b, func(ctx context.Context) {
		for ctx.Err() == nil {
			k.note(ctx, consumer.PollFetches(ctx).NumRecords())
		}
	})
	transport := &kafkago.Transport{}
	b.Cleanup(transport.CloseIdleConnections)
	producer := &kafkago.Client{Addr: kafkago.TCP(k.address), Transport: transport}
	k.publish = func(ctx context.Context, topic string, payloads [][]byte) error {
		records := make([]kafkago.Record, len(payloads))
		for i, payload := range payloads {
			records[i] = kafkago.Record{Key: kafkago.NewBytes([]byte("LST-KI")), Value: kafkago.NewBytes(payload)}
		}
		answer, err := producer.Produce(ctx, &kafkago.ProduceRequest{Topic: topic, RequiredAcks: kafkago.RequireAll, Records: kafkago.NewRecordReader(records...)})
		if err != nil {
			return err
		}
		return answer.Error
	}
	return k
}

func (k *broker) note(ctx context.Context, heard int) {
	select {
	case k.heard <- heard:
	case <-ctx.Done():
	}
}
