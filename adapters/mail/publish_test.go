package mail

import (
	"bytes"
	"fmt"
	netmail "net/mail"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-smtp"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv/mailserver"
)

func connectPublisher(t *testing.T, server *mailserver.SMTP) *harness.Harness {
	t.Helper()
	return harness.Connect(t, Plugin(), fmt.Sprintf("smtp: {address: %q, from: gateway@example.org}\ntimeout: 1m", server.Address))
}

func TestARetryKeepsItsMessageID(t *testing.T) {
	t.Parallel()
	var answers atomic.Bool
	server := &mailserver.SMTP{OnData: func([]byte) error {
		if !answers.Swap(true) {
			return mailserver.ErrHangUp
		}
		return nil
	}}
	server.Start(t)
	same := []adapters.Message{harness.Message(recipient, "same"), harness.Message(recipient, "same")}
	// Each try is that of a new adapter, as after a restart.
	for _, want := range []int{0, 2} {
		if confirmed, err := connectPublisher(t, server).Adapter.(adapters.IDPublisher).PublishWithIDs(t.Context(), same, []string{"a", "b"}); confirmed != want {
			t.Fatalf("Publish = %d, %v; want %d", confirmed, err, want)
		}
	}
	var ids []string
	for _, received := range server.Received() {
		parsed, err := netmail.ReadMessage(bytes.NewReader(received.Content))
		must(t, err)
		ids = append(ids, parsed.Header.Get("Message-ID"))
	}
	if !slices.Equal(ids, []string{"<a@example.org>", "<a@example.org>", "<b@example.org>"}) {
		t.Errorf("the ids are %q", ids)
	}
}

func TestCheckNamesARecipientThatIsRefused(t *testing.T) {
	t.Parallel()
	server := &mailserver.SMTP{OnRecipient: func(to string) error {
		if to != recipient {
			return &smtp.SMTPError{Code: 554, Message: "Relay access denied"}
		}
		return nil
	}}
	server.Start(t)
	checker := connectPublisher(t, server).Adapter.(adapters.OutboundChecker)
	must(t, checker.CheckOutbound(t.Context(), []string{recipient}))
	harness.MustContain(t, checker.CheckOutbound(t.Context(), []string{recipient, "far@example.net"}), "far@example.net")
	if len(server.Received()) > 0 {
		t.Error("the check has sent a mail")
	}
}
