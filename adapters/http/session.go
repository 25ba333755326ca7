package http

import (
	"context"
	"errors"
	"sync"
	"time"

	"ucrigw/adapters"
)

const (
	// A refused login is not tried again at once, lest the account be locked.
	firstLoginPause   = time.Second
	longestLoginPause = 30 * time.Second
	// longestRetryAfter bounds how long a server can make the gateway stay away.
	longestRetryAfter = 5 * time.Minute
)

// grant is the result of a login.
type grant struct {
	token string
	// lifetime is zero if the server does not tell.
	lifetime time.Duration
}

// session keeps the token of a login, and fetches another when that has ended.
type session struct {
	login func(context.Context) (grant, error)
	// busy is full while someone uses the fields below it. Unlike a mutex, it lets a waiter give up.
	busy    chan struct{}
	renewAt time.Time
	failure error
	retryAt time.Time
	pause   time.Duration

	mu      sync.Mutex
	current string
}

func newSession(login func(context.Context) (grant, error)) *session {
	return &session{login: login, busy: make(chan struct{}, 1)}
}

// loginError is always transient, whatever status caused it: the fault is not a message's.
type loginError struct{ text string }

func (e *loginError) Error() string        { return "logging in: " + e.text }
func (e *loginError) Is(target error) bool { return target == adapters.ErrNotConnected }

// token logs in if need be. fresh says that it has done so.
func (s *session) token(ctx context.Context) (token string, fresh bool, err error) {
	select {
	case s.busy <- struct{}{}:
		defer func() { <-s.busy }()
	case <-ctx.Done():
		return "", false, ctx.Err()
	}
	s.mu.Lock()
	token = s.current
	s.mu.Unlock()
	now := time.Now()
	switch {
	case token != "" && (s.renewAt.IsZero() || now.Before(s.renewAt)):
		return token, false, nil
	case now.Before(s.retryAt):
		return "", false, s.failure
	}

	granted, err := s.login(ctx)
	if ctx.Err() != nil {
		return "", false, ctx.Err()
	}
	if err != nil {
		s.failure = &loginError{err.Error()}
		if !errors.Is(err, adapters.ErrNotConnected) {
			s.pause = min(max(2*s.pause, firstLoginPause), longestLoginPause)
			s.retryAt = time.Now().Add(max(s.pause, retryAfter(err)))
		}
		return "", false, s.failure
	}
	s.pause, s.renewAt = 0, time.Time{}
	if granted.lifetime > 0 {
		s.renewAt = now.Add(granted.lifetime / 10 * 9)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current = granted.token
	return granted.token, true, nil
}

// forget drops a token that the server has refused, unless another has replaced it.
func (s *session) forget(token string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == token {
		s.current = ""
	}
}

// retryAfter returns how long the server behind err has asked the gateway to wait.
func retryAfter(err error) time.Duration {
	if later, ok := errors.AsType[*adapters.RetryAfterError](err); ok {
		return min(later.Wait, longestRetryAfter)
	}
	return 0
}
