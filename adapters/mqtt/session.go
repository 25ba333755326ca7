package mqtt

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"ucrigw/adapters"
)

// sessionKey is the checkpoint that holds the client id under which the gateway has subscribed.
const sessionKey = "mqtt/session"

// sessionRecord knows whether the broker should have a session for the gateway,
// also after a restart and on another node. Nothing else tells a lost session
// from the very first one.
type sessionRecord struct {
	gateway  adapters.Gateway
	logger   *slog.Logger
	clientID string
	// timeout bounds each use of the store, so that messages do not wait for it.
	timeout time.Duration

	// expected says that the broker should have the session.
	expected bool
	// loaded and saved say that the checkpoint has been read, and holds clientID.
	loaded, saved bool
}

// load must come before a login, which replaces a lost session by an empty one.
func (s *sessionRecord) load(ctx context.Context) {
	if s.loaded {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	value, err := s.gateway.Checkpoint(ctx, sessionKey)
	if err != nil {
		s.logFailure(err)
		return
	}
	s.loaded, s.saved = true, string(value) == s.clientID
	s.expected = s.expected || s.saved
	if len(value) > 0 && !s.saved {
		s.logger.Warn("client_id has changed; messages that the broker has queued for the old one stay there", "old", string(value))
	}
}

// noteLogin gives notice if the subscriber has not found the session that it should have.
func (s *sessionRecord) noteLogin(subscriber *connection) {
	switch {
	case subscriber.resumed:
	case s.expected:
		s.expected = false
		// A program that wraps the receiver may not pass the notice on.
		s.logger.Error("the broker has forgotten the gateway's session, and any messages queued in it; turn on its persistence",
			"broker", subscriber.broker.address)
		s.gateway.Notify(adapters.Notice{Kind: adapters.SessionLost, Detail: fmt.Sprintf(
			"the broker at %s has forgotten the gateway's session %q, so messages sent while the gateway was away are lost; "+
				"ask the stations what they sent, and check the broker's persistence and session expiry",
			subscriber.broker.address, s.clientID)})
	default:
		s.logger.Info("the broker starts a new session; it queues messages from now on", "broker", subscriber.broker.address)
	}
}

// noteSubscribed records that there is a session now. RabbitMQ has none before the first subscription.
func (s *sessionRecord) noteSubscribed(ctx context.Context) {
	s.expected = true
	if s.saved {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	err := s.gateway.SaveCheckpoint(ctx, sessionKey, []byte(s.clientID), 0)
	if s.saved = err == nil; !s.saved {
		s.logFailure(err)
	}
}

func (s *sessionRecord) logFailure(err error) {
	if !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, context.Canceled) {
		s.logger.Warn("cannot use the store's record of the MQTT session; a session lost while the gateway is stopped may go unnoticed", "error", err)
	}
}
