package adapterkit

import (
	"context"
	"errors"
	"fmt"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/backoff"
)

const (
	// BatchMessages bounds one call of Receive.
	BatchMessages = 512
	// BatchBytes does too. A larger message goes alone.
	BatchBytes = 4 << 20

	// WindowBytes bounds what one call of Publish has unconfirmed at a time.
	WindowBytes = 256 << 10

	// Grace is how long acknowledgements may take once the adapter is told to stop.
	Grace = 2 * time.Second

	firstPause   = 50 * time.Millisecond
	longestPause = 2 * time.Second
)

// The problems that any adapter has at some time.
var (
	ErrConnecting = errors.New("connecting")
	ErrStopped    = errors.New("stopped")
	ErrDown       = adapters.ErrNotConnected
)

// Retry calls attempt again and again until ctx ends. Pauses grow while
// attempts are short-lived, so a broker that accepts and hangs up is not hammered.
func Retry(ctx context.Context, attempt func()) {
	pause := backoff.New(firstPause, longestPause)
	for alive := ctx.Err() == nil; alive; alive = pause.Wait(ctx) {
		began := time.Now()
		attempt()
		if time.Since(began) > longestPause {
			pause.Reset()
		}
	}
}

// Linger returns a context that ends [Grace] after ctx.
func Linger(ctx context.Context) (context.Context, context.CancelFunc) {
	return backoff.Linger(ctx, Grace)
}

// Within returns a context that ends with ctx, or else with other and its cause.
func Within(ctx, other context.Context) (context.Context, context.CancelFunc) {
	both, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(other, func() { cancel(context.Cause(other)) })
	return both, func() { stop(); cancel(nil) }
}

// Wake tells the goroutine that waits on sleeper, a channel with room for one, to look again.
func Wake(sleeper chan<- struct{}) {
	select {
	case sleeper <- struct{}{}:
	default:
	}
}

// Size is the number of bytes that a message holds.
func Size(message adapters.Message) int {
	size := len(message.Topic) + len(message.Key) + len(message.Payload)
	for name, value := range message.Headers {
		size += len(name) + len(value)
	}
	return size
}

// Fitting returns how many of items, from the first, make one batch of at most
// [BatchMessages] and limit bytes. The first always fits.
func Fitting[T any](items []T, limit int, message func(T) adapters.Message) int {
	for i, item := range items {
		limit -= Size(message(item))
		if i == BatchMessages || i > 0 && limit < 0 {
			return i
		}
	}
	return len(items)
}

// Window returns the first messages, as many as may be unconfirmed at a time.
func Window(messages []adapters.Message) []adapters.Message {
	return messages[:Fitting(messages, WindowBytes, func(m adapters.Message) adapters.Message { return m })]
}

// Sendable returns the messages before the first one that is too large or whose
// topic fails checkTopic, and the refusal of that one.
func (s *Settings) Sendable(messages []adapters.Message, checkTopic func(string) error) ([]adapters.Message, error) {
	for i, message := range messages {
		if err := checkTopic(message.Topic); err != nil {
			return messages[:i], &adapters.RefusedError{Reason: err.Error()}
		}
		if size := Size(message); size > s.MaxMessageBytes {
			reason := fmt.Sprintf("the message has %d bytes, and max_message_bytes allows %d", size, s.MaxMessageBytes)
			return messages[:i], &adapters.RefusedError{Reason: reason}
		}
	}
	return messages, nil
}
