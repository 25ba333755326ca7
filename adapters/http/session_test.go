package http

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

func TestATokenIsRenewedBeforeItExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		logins := 0
		s := newSession(func(context.Context) (grant, error) {
			logins++
			return grant{fmt.Sprint(logins), 100 * time.Second}, nil
		})
		for _, want := range []string{"1", "1", "2", "2", "3"} {
			if token, _, _ := s.token(t.Context()); token != want {
				t.Errorf("the token is %q, want %q", token, want)
			}
			time.Sleep(48 * time.Second)
		}
	})
}

func TestARefusedLoginIsTransientAndNotHammered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		logins := 0
		s := newSession(func(context.Context) (grant, error) {
			logins++
			return grant{}, &adapters.RefusedError{Reason: "400"}
		})
		for range 600 {
			if _, _, err := s.token(t.Context()); harness.Refused(err) || !errors.Is(err, adapters.ErrNotConnected) {
				t.Fatalf("the error %v would be held against a message", err)
			}
			time.Sleep(100 * time.Millisecond)
		}
		if logins < 3 || logins > 7 {
			t.Errorf("a minute saw %d logins", logins)
		}
	})
}
