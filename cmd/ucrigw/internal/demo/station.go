package demo

import (
	"context"
	"fmt"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/adapters"
)

const (
	kielTopic   = "nord/out/KIEL"
	inboxTopics = "nord/in/+"
)

// station is a legacy control room: an MQTT client that knows nothing of UCRI2.
type station struct {
	mqtt   paho.Client
	inbox  chan adapters.Message
	closed chan struct{}
}

func connectStation(ctx context.Context, broker string) (*station, error) {
	s := &station{inbox: make(chan adapters.Message, 64), closed: make(chan struct{})}
	s.mqtt = paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + broker).SetClientID("leitstelle-kiel"))
	if err := await(ctx, s.mqtt.Connect()); err != nil {
		return nil, err
	}
	err := await(ctx, s.mqtt.Subscribe(inboxTopics, 1, func(_ paho.Client, m paho.Message) {
		select {
		case s.inbox <- adapters.Message{Topic: m.Topic(), Payload: m.Payload()}:
		case <-s.closed:
		}
	}))
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func await(ctx context.Context, token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *station) publish(ctx context.Context, payload string) error {
	if err := await(ctx, s.mqtt.Publish(kielTopic, 1, false, payload)); err != nil {
		return fmt.Errorf("publishing as Kiel: %w", err)
	}
	return nil
}

func (s *station) receive(ctx context.Context) (adapters.Message, error) {
	select {
	case message := <-s.inbox:
		return message, nil
	case <-ctx.Done():
		return adapters.Message{}, fmt.Errorf("receiving as Kiel: %w", ctx.Err())
	}
}

func (s *station) close() {
	close(s.closed)
	s.mqtt.Disconnect(100)
}
