//go:build linux

package e2e

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/proxy"
)

// addMQTT adds a network on the broker at address.
func (w *world) addMQTT(s *site, name, address string) *network {
	n := s.addNetwork(name, "mqtt", proxy.Start(w.t, address))
	n.Settings = fmt.Sprintf(`brokers: ["tcp://%s"]`, n.links[0].Address)
	options := func(role string) *paho.ClientOptions {
		return paho.NewClientOptions().AddBroker("tcp://" + address).SetClientID(name + "-" + role).SetProtocolVersion(4)
	}

	listener := paho.NewClient(options("listener").SetCleanSession(false).SetMaxReconnectInterval(100 * time.Millisecond).
		SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) { w.hear(m.Payload()) }))
	w.must(outcome(w.t.Context(), listener.Connect()))
	w.t.Cleanup(func() { listener.Disconnect(0) })
	w.must(outcome(w.t.Context(), listener.Subscribe(n.FromGateway, 1, nil)))

	// Left to reconnect, paho would report as confirmed what no broker has seen.
	// And a Publish that meets a dying connection blocks for the whole write timeout.
	speaker := &mqttSpeaker{options: options("speaker").SetAutoReconnect(false).SetWriteTimeout(5 * time.Second), topic: n.ToGateway}
	w.t.Cleanup(speaker.close)
	n.publish = speaker.publish
	return n
}

type mqttSpeaker struct {
	options *paho.ClientOptions
	topic   string

	mu     sync.Mutex
	client paho.Client
	// alive ends with the client's connection.
	alive context.Context
}

func (s *mqttSpeaker) publish(ctx context.Context, _ int, payload []byte) error {
	client, alive, err := s.connect(ctx)
	if err != nil {
		return err
	}
	return outcome(alive, client.Publish(s.topic, 1, false, payload))
}

func (s *mqttSpeaker) connect(ctx context.Context) (paho.Client, context.Context, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.client == nil || s.alive.Err() != nil {
		alive, lose := context.WithCancel(ctx)
		client := paho.NewClient(s.options.SetConnectionLostHandler(func(paho.Client, error) { lose() }))
		if err := outcome(alive, client.Connect()); err != nil {
			lose()
			return nil, nil, err
		}
		s.client, s.alive = client, alive
	}
	return s.client, s.alive, nil
}

func (s *mqttSpeaker) close() {
	if s.client != nil {
		s.client.Disconnect(0)
	}
}

func outcome(ctx context.Context, token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(testenv.Patience):
		return errors.New("the broker does not answer")
	}
}
