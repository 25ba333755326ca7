package mqtt

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// presenceSettings is the `status` block: a retained message that tells
// stations whether the gateway is there.
type presenceSettings struct {
	Topic   string `yaml:"topic" required:"true" doc:"Topic of the retained status, such as ucrigw/nord/status."`
	Online  string `yaml:"online" doc:"Payload while the gateway is connected. Default: online."`
	Offline string `yaml:"offline" doc:"Payload once it has stopped, and its last will. Default: offline."`
}

// resolve checks the settings and fills in their defaults.
func (s *presenceSettings) resolve(block adapters.Settings) error {
	s.Online, s.Offline = cmp.Or(s.Online, "online"), cmp.Or(s.Offline, "offline")
	if err := checkTopic(s.Topic); err != nil {
		return block.Errorf("status.topic", "%v; give one topic, such as ucrigw/nord/status", err)
	}
	if max(len(s.Online), len(s.Offline)) > maxStringBytes {
		return block.Errorf("status", "online or offline is longer than 65535 bytes; shorten it")
	}
	if s.Online == s.Offline {
		return block.Errorf("status.offline", "online and offline are the same, so stations could not tell them apart; change one")
	}
	return nil
}

// keepPresence keeps the status at online until ctx ends. It has a connection of
// its own, so that a broker which hangs up on the status holds back no message.
func (r *run) keepPresence(ctx context.Context, b broker) {
	defer r.status.Warn(partPresence, nil)
	adapterkit.Retry(ctx, func() {
		if err := r.announce(ctx, b); ctx.Err() == nil {
			r.status.Warn(partPresence, fmt.Errorf("publishing the status on %s: %w", r.settings.Presence.Topic, err))
		}
	})
}

// announce publishes online, and offline when ctx ends. If the connection breaks
// instead, the broker publishes offline as the last will.
func (r *run) announce(ctx context.Context, b broker) error {
	presence := r.settings.Presence
	online := adapters.Message{Topic: presence.Topic, Payload: []byte(presence.Online)}
	offline := adapters.Message{Topic: presence.Topic, Payload: []byte(presence.Offline)}
	c, err := r.connect(ctx, b, connectOptions{clientID: r.settings.ClientID + "-sta", will: &offline})
	if err != nil {
		return err
	}
	defer c.close()
	if err = c.publishRetained(ctx, online); err == nil {
		r.status.Warn(partPresence, nil)
		select {
		case <-c.alive.Done():
			return c.loss()
		case <-ctx.Done():
		}
	}
	grace, cancel := context.WithTimeout(c.alive, adapterkit.Grace)
	defer cancel()
	if err := c.publishRetained(grace, offline); err != nil {
		// A DISCONNECT would cancel the will.
		c.abort(err)
	}
	return err
}

func (c *connection) publishRetained(ctx context.Context, message adapters.Message) error {
	err := c.request(ctx, func(id uint16) ([]byte, error) { return c.protocol.publish(id, message, true) })
	if errors.Is(err, errNoSubscriber) {
		return nil
	}
	return err
}
