// Package batching bounds how many messages an adapter handles at a time.
package batching

import "ucrigw/adapters"

const (
	// MaxMessages bounds one call of Receive.
	MaxMessages = 512
	// MaxBytes does too. A larger message goes alone.
	MaxBytes = 4 << 20

	// WindowBytes bounds what one call of Publish has unconfirmed at a time.
	WindowBytes = 256 << 10
)

// Size is the number of bytes that a message holds.
func Size(message adapters.Message) int {
	size := len(message.Topic) + len(message.Key) + len(message.Payload)
	for name, value := range message.Headers {
		size += len(name) + len(value)
	}
	return size
}

// Fitting returns how many of items, from the first, make one batch of at most
// [MaxMessages] and limit bytes. The first always fits.
func Fitting[T any](items []T, limit int, message func(T) adapters.Message) int {
	for i, item := range items {
		limit -= Size(message(item))
		if i == MaxMessages || i > 0 && limit < 0 {
			return i
		}
	}
	return len(items)
}

// Window returns the first messages, as many as may be unconfirmed at a time.
func Window(messages []adapters.Message) []adapters.Message {
	return messages[:Fitting(messages, WindowBytes, func(m adapters.Message) adapters.Message { return m })]
}
