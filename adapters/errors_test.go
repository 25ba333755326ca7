package adapters_test

import (
	"errors"
	"testing"
	"time"

	"ucrigw/adapters"
)

func TestARetryAfterErrorNeedsNoCause(t *testing.T) {
	for want, cause := range map[string]error{"busy": errors.New("busy"), "the other side asks to wait for 30s": nil} {
		if got := (&adapters.RetryAfterError{Wait: 30 * time.Second, Err: cause}).Error(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
