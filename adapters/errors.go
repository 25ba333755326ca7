package adapters

import (
	"errors"
	"time"
)

// ErrNotConnected is for Publish to return, or wrap, when it has sent nothing
// because the connection is down. After any other transient error the gateway
// must assume that the next message may have arrived.
var ErrNotConnected = errors.New("not connected")

// NotSent marks a transient error after which the network surely does not have the
// message. The result has err's text, and wraps both it and [ErrNotConnected].
func NotSent(err error) error {
	if err == nil {
		return nil
	}
	return notSentError{err}
}

type notSentError struct{ error }

func (e notSentError) Unwrap() []error { return []error{e.error, ErrNotConnected} }

// RefusedError says that a message can never be published as it is.
type RefusedError struct {
	// Reason goes to the message's sender too, so it holds no payload and names no host.
	// An error that wraps this one may say more; only the dead letter has its text.
	Reason string
}

func (e *RefusedError) Error() string { return e.Reason }

// RetryAfterError is a transient error of Publish, for which the other side has
// named a time to wait.
type RetryAfterError struct {
	// Wait is the least time before the next try. The gateway cuts it to five minutes.
	Wait time.Duration
	// Err is the cause, and may be nil.
	Err error
}

func (e *RetryAfterError) Error() string {
	if e.Err == nil {
		return "the other side asks to wait for " + e.Wait.String()
	}
	return e.Err.Error()
}

func (e *RetryAfterError) Unwrap() error { return e.Err }
