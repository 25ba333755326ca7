package bridge

import (
	"context"
	"log/slog"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"ucrigw/adapters"
)

func TestAnOutageIsLoggedOnceAndItsLastingReasonLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var text strings.Builder
		states := &stateLog{log: slog.New(slog.NewTextHandler(&text, nil))}
		for _, detail := range []string{connecting, "", "", "reset", "refused", "wrong password"} {
			states.note(adapters.State{Connected: detail == "", Detail: detail})
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		states.followReasons(ctx)
		states.note(adapters.State{Connected: true})

		want := []string{
			`msg="network connected"`,
			`msg="network not connected" reason=reset`,
			`msg="network not connected" reason="wrong password"`,
			`msg="network connected"`,
		}
		if diff := cmp.Diff(want, regexp.MustCompile(`msg=.*`).FindAllString(text.String(), -1)); diff != "" {
			t.Error(diff)
		}
	})
}
