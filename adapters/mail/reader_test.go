package mail

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mailserver"
)

func prepareReader(t *testing.T, server *mailserver.IMAP, imapKeys, keys string, topics ...string) *harness.Harness {
	t.Helper()
	server.Start(t)
	if !strings.Contains(imapKeys, "every") {
		imapKeys = "every: 20ms, " + imapKeys
	}
	block := fmt.Sprintf("imap: {address: %q, username: alarm, password: right, %s}\ntimeout: 1m\n%s", server.Address, imapKeys, keys)
	return harness.Prepare(t, Plugin(), block, topics...)
}

func connectReader(t *testing.T, server *mailserver.IMAP, imapKeys, keys string) *harness.Harness {
	t.Helper()
	r := prepareReader(t, server, imapKeys, keys, "#")
	r.Start()
	r.AwaitConnected()
	return r
}

func deliver(t *testing.T, server *mailserver.IMAP, body string, flags ...imap.Flag) adapters.Message {
	t.Helper()
	content := wrap([]byte(body))
	must(t, server.Deliver(inbox, content, time.Now(), flags...))
	return adapters.Message{Payload: content}
}

func awaitCounts(t *testing.T, server *mailserver.IMAP, inInbox, processed int) {
	t.Helper()
	testenv.Eventually(t, fmt.Sprintf("INBOX has %d mails, and Processed %d", inInbox, processed), func() bool {
		first, _ := server.Count(inbox)
		second, _ := server.Count(defaultMoveTo)
		return first == inInbox && second == processed
	})
}

func awaitWarning(t *testing.T, r *harness.Harness, text string) {
	t.Helper()
	testenv.Eventually(t, "a warning says "+text, func() bool { return strings.Contains(r.State().Warning, text) })
}

func TestMailIsStoredWholeAndOnlyThenMoved(t *testing.T) {
	t.Parallel()
	for _, basic := range []bool{false, true} {
		server := &mailserver.IMAP{Basic: basic}
		// No poll comes within the test's patience, so IDLE must bring the mail.
		r := connectReader(t, server, "every: 10m", "")
		r.Hold()
		first := deliver(t, server, "M\xf6wenweg\r\n")
		r.AwaitHeld()
		if all, unread := server.Count(inbox); all != 1 || unread != 1 {
			t.Errorf("before it is stored, INBOX has %d mails, %d of them unread", all, unread)
		}
		second := deliver(t, server, "a person has read this", imap.FlagSeen)
		r.Release()
		if got := r.Expect(first, second); got[0].Topic != inbox || got[0].Caller != "" {
			t.Errorf("got %+v", got[0])
		}
		awaitCounts(t, server, 0, 2)
	}
}

func TestPollingFindsWhatIdleDoesNotReport(t *testing.T) {
	t.Parallel()
	server := &mailserver.IMAP{MuteIdle: true}
	r := connectReader(t, server, "delete: true", "")
	r.Expect(deliver(t, server, "first"))
	awaitCounts(t, server, 0, 0)
	r.Expect(deliver(t, server, "second"))
}

func TestMailThatCannotBeMovedStaysAndComesOnce(t *testing.T) {
	t.Parallel()
	for _, basic := range []bool{false, true} {
		var full atomic.Bool
		full.Store(true)
		server := &mailserver.IMAP{Basic: basic, OnCopy: func() error {
			if full.Load() {
				return &imap.Error{Type: imap.StatusResponseTypeNo, Text: "Over quota"}
			}
			return nil
		}}
		r := connectReader(t, server, "", "")
		r.Expect(deliver(t, server, "first"))
		awaitWarning(t, r, "Over quota")
		r.Stop()
		r.Start()
		r.Expect(deliver(t, server, "second"))
		r.Stop()
		awaitCounts(t, server, 2, 0)

		full.Store(false)
		r.Start()
		awaitCounts(t, server, 0, 2)
		r.Expect()
	}
}

func TestAUIDThatRecursIsANewMail(t *testing.T) {
	t.Parallel()
	server := &mailserver.IMAP{OnCopy: func() error { return &imap.Error{Type: imap.StatusResponseTypeNo, Text: "Denied"} }}
	r := connectReader(t, server, "", "")
	before := r.Expect(deliver(t, server, "same"))
	awaitWarning(t, r, "Denied")
	r.Stop()
	must(t, server.User.Delete(inbox))
	must(t, server.User.Create(inbox, nil))
	again := deliver(t, server, "same")
	r.Start()
	if after := r.Expect(again); after[0].Position == before[0].Position {
		t.Errorf("both have the position %s", after[0].Position)
	}
}

func TestWhatCannotBeTakenIsADeadLetterAndBlocksNothing(t *testing.T) {
	t.Parallel()
	var damaged atomic.Bool
	damaged.Store(true)
	server := &mailserver.IMAP{OnFetch: func(uids imap.NumSet) error {
		if damaged.Load() && uids.String() == "1" {
			return &imap.Error{Type: imap.StatusResponseTypeNo, Text: "Corrupt"}
		}
		return nil
	}}
	r := connectReader(t, server, "allow: [ils@example.org], delete: true", "max_message_bytes: 100")
	withheld, stranger := deliver(t, server, "withheld"), adapters.Message{Payload: []byte("From: other@example.org\r\n\r\ntext")}
	must(t, server.Deliver(inbox, stranger.Payload, time.Now()))
	oversize := deliver(t, server, strings.Repeat("x", 200))
	oversize.Payload = oversize.Payload[:100]
	reasons := map[string]string{}
	good := deliver(t, server, "good")
	for _, delivery := range r.Take(stranger, oversize, good, adapters.Message{}) {
		reasons[string(delivery.Payload)] = delivery.Unreadable
	}
	if !strings.Contains(reasons[string(stranger.Payload)], "imap.allow") || !strings.Contains(reasons[string(oversize.Payload)], "max_message_bytes") ||
		!strings.Contains(reasons[""], "Corrupt") || reasons[string(good.Payload)] != "" {
		t.Errorf("the reasons are %q", reasons)
	}
	// The oversize mail is kept in spite of `delete`.
	awaitCounts(t, server, 1, 1)
	awaitWarning(t, r, "1 mail in INBOX cannot be read")
	damaged.Store(false)
	r.Expect(withheld)
}

func TestOnlyABacklogIsOld(t *testing.T) {
	t.Parallel()
	server, yesterday := &mailserver.IMAP{}, time.Now().Add(-24*time.Hour).Truncate(time.Second)
	r := prepareReader(t, server, "", "", inbox)
	sentOf := func(name string, start func()) time.Time {
		content := append([]byte("Date: Mon, 1 Jan 2001 00:00:00 +0100\r\n"), wrap([]byte(name))...)
		must(t, server.Deliver(inbox, content, yesterday))
		start()
		return r.Expect(adapters.Message{Payload: content})[0].Sent
	}
	began := time.Now()
	if sent := sentOf("backlog", r.Start); !sent.Equal(yesterday) {
		t.Errorf("the backlog was sent at %v", sent)
	}
	testenv.Eventually(t, "the empty mailbox is noted", func() bool {
		saved, _ := r.Checkpoint(t.Context(), progressKey(r.Adapter.(*adapter).account, inbox))
		return bytes.Contains(saved, []byte("emptied"))
	})
	r.Stop()
	if sent := sentOf("fresh, with an old date", r.Start); sent.Before(began) {
		t.Errorf("a fresh mail was sent at %v", sent)
	}
}

func TestEachMailboxOfTheMappingIsRead(t *testing.T) {
	t.Parallel()
	certificates := testenv.NewCertificates(t)
	server, topics := &mailserver.IMAP{TLS: certificates.Server}, []string{"inbox", "Einsätze"}
	r := prepareReader(t, server, "", fmt.Sprintf("tls: {ca_file: %q, cert_file: %q, key_file: %q}", certificates.CAFile, certificates.ClientCertFile, certificates.ClientKeyFile), topics...)
	harness.MustContain(t, r.Check(t.Context(), topics), "opening the mailbox Einsätze")
	harness.MustContain(t, r.Check(t.Context(), []string{"Alarm/*"}), "names no mailbox")
	harness.MustContain(t, r.Check(t.Context(), []string{defaultMoveTo}), "change move_to")
	r.Start()
	r.AwaitDown("opening the mailbox Einsätze")
	r.Expect(deliver(t, server, "flows all the same"))
	must(t, server.User.Create("Einsätze", nil))
	must(t, server.Deliver("Einsätze", wrap(nil), time.Now()))
	if got := r.Expect(adapters.Message{Payload: wrap(nil)}); got[0].Topic != "Einsätze" {
		t.Errorf("the topic is %q", got[0].Topic)
	}
	r.AwaitConnected()
}

func TestOAuth2(t *testing.T) {
	t.Parallel()
	var revoked atomic.Bool
	issuer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		switch refreshes := r.FormValue("grant_type") == "refresh_token" && r.FormValue("refresh_token") == "right"; {
		case r.FormValue("client_secret") != "right" && !refreshes:
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprint(w, `{"error": "invalid_client", "error_description": "hunter2 is wrong"}`)
		case revoked.Swap(false):
			fmt.Fprint(w, `{"access_token": "revoked", "expires_in": 3600}`)
		default:
			fmt.Fprintf(w, `{"access_token": %q, "expires_in": 3600}`, mailserver.Token)
		}
	}))
	defer issuer.Close()
	in, out := &mailserver.IMAP{}, &mailserver.SMTP{NeedsLogin: true}
	in.Start(t)
	out.Start(t)
	prepare := func(secret string) *harness.Harness {
		login := fmt.Sprintf("username: alarm, oauth2: {token_url: %q, client_id: gateway, %s}", issuer.URL, secret)
		return harness.Prepare(t, Plugin(), fmt.Sprintf("imap: {address: %q, %s}\nsmtp: {address: %q, from: a@example.org, %[2]s}\ntimeout: 1m", in.Address, login, out.Address), inbox)
	}
	for _, secret := range []string{"client_secret: right", "refresh_token: right"} {
		r := prepare(secret)
		revoked.Store(true)
		harness.MustContain(t, r.Check(t.Context(), nil), "the login is refused")
		r.Start()
		r.AwaitConnected()
		r.Expect(deliver(t, in, secret))
		r.MustPublish(harness.Message(recipient, "out"))
		r.Stop()
	}
	if err := prepare("client_secret: hunter2").Check(t.Context(), nil); !strings.Contains(fmt.Sprint(err), "401 invalid_client") || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("Check = %v", err)
	}
}
