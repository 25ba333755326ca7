package mailer

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/quotedprintable"
	"net/mail"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mailserver"
)

type plainBlock struct{ adapters.Settings }

func (plainBlock) Path(name string) string { return name }

func (plainBlock) Errorf(key, format string, args ...any) error {
	return fmt.Errorf(key+": "+format, args...)
}

func senderFor(t *testing.T, server ServerSettings, timeout time.Duration) *Sender {
	t.Helper()
	sender, err := NewSender(plainBlock{}, "", Settings{Server: server, From: "Leitstelle Süd <gateway@example.org>"}, adapterkit.Settings{Timeout: timeout})
	if err != nil {
		t.Fatal(err)
	}
	return sender
}

func TestBodiesAndHeadersArriveAsText(t *testing.T) {
	server := &mailserver.SMTP{}
	server.Start(t)
	sender := senderFor(t, ServerSettings{Address: server.Address}, time.Minute)
	for i, c := range []struct{ body, contentType, encoding string }{
		{"one\r\n.\r\nMAIL FROM:<x@example.org>\r\n", "text/plain; charset=utf-8", "7bit"},
		{"Möwenweg = 15\r\n", "text/plain; charset=utf-8", "quoted-printable"},
		{strings.Repeat("long", 500) + "\r\n", "text/plain; charset=utf-8", "quoted-printable"},
		{"M\xf6wenweg\r\n", "text/plain; charset=windows-1252", "quoted-printable"},
		{"\x00\xff\n", "application/octet-stream", "base64"},
	} {
		subject := strings.Repeat("Brand in Lübeck ", 80) + "\r\nBcc: other@example.org"
		if _, err := sender.Send(t.Context(), Mail{ID: "id-1", To: "wache@example.org", Headers: map[string]string{"subject": subject}, Body: []byte(c.body)}); err != nil {
			t.Fatal(err)
		}
		received := server.Received()[i]
		parsed, err := mail.ReadMessage(bytes.NewReader(received.Content))
		if err != nil {
			t.Fatal(err)
		}
		reader := map[string]io.Reader{
			"7bit": parsed.Body, "quoted-printable": quotedprintable.NewReader(parsed.Body), "base64": base64.NewDecoder(base64.StdEncoding, parsed.Body),
		}[parsed.Header.Get("Content-Transfer-Encoding")]
		if body, _ := io.ReadAll(reader); string(body) != c.body || parsed.Header.Get("Content-Type") != c.contentType || parsed.Header.Get("Content-Transfer-Encoding") != c.encoding {
			t.Errorf("%.30q arrives as %.30q, with %v", c.body, body, parsed.Header)
		}
		got, _ := new(mime.WordDecoder).DecodeHeader(parsed.Header.Get("Subject"))
		if got != strings.ReplaceAll(subject, "\r\n", " ") || parsed.Header.Get("Bcc") != "" || len(received.To) != 1 || parsed.Header.Get("Message-Id") != "<id-1@example.org>" {
			t.Errorf("sent to %v, with the subject %q and %v", received.To, got, parsed.Header)
		}
	}
}

func TestFailuresAreClassified(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	server := &mailserver.SMTP{
		MaxBytes: 2000,
		OnRecipient: func(to string) error {
			return map[string]error{
				"unknown@example.org": &smtp.SMTPError{Code: 550, Message: "No such user"},
				"grey@example.org":    &smtp.SMTPError{Code: 451, Message: "Greylisted"},
				"login@example.org":   &smtp.SMTPError{Code: 530, Message: "Log in first"},
				"cut@example.org":     mailserver.ErrHangUp,
			}[to]
		},
		OnData: func(content []byte) error {
			switch {
			case bytes.Contains(content, []byte("patient")):
				return &smtp.SMTPError{Code: 554, Message: "Spam: patient"}
			case bytes.Contains(content, []byte("hang up")):
				return mailserver.ErrHangUp
			case bytes.Contains(content, []byte("stall")):
				<-release
			}
			return nil
		},
	}
	server.Start(t)
	const refused, unsent, unknown = "refused", "unsent", "unknown"
	good := Mail{To: "wache@example.org"}
	for _, c := range []struct {
		mail       Mail
		kind, text string
	}{
		{Mail{To: "unknown@example.org"}, refused, "550"},
		{Mail{To: "a@example.org, b@example.org"}, refused, "not one mail address"},
		{Mail{To: "wache@lübeck.example"}, refused, "umlauts"},
		{Mail{To: good.To, Headers: map[string]string{"bcc": "b@example.org"}}, refused, "cannot be set"},
		{Mail{To: good.To, Headers: map[string]string{"X\r\nBcc": "b@example.org"}}, refused, "cannot be written"},
		{Mail{To: good.To, Body: make([]byte, 3000)}, refused, "552"},
		{Mail{To: good.To, Body: []byte("patient")}, refused, "554"},
		{Mail{To: "grey@example.org"}, unsent, "Greylisted"},
		{Mail{To: "login@example.org"}, unsent, "530"},
		{Mail{To: "cut@example.org"}, unsent, "closed the connection"},
		{Mail{To: good.To, Body: []byte("hang up")}, unknown, "may or may not"},
		{Mail{To: good.To, Body: []byte("stall")}, unknown, "does not answer"},
	} {
		timeout := time.Minute
		if string(c.mail.Body) == "stall" {
			timeout = 2 * time.Second
		}
		taken, err := senderFor(t, ServerSettings{Address: server.Address}, timeout).Send(t.Context(), good, c.mail, good)
		kind := unknown
		if refusal, ok := errors.AsType[*adapters.RefusedError](err); ok {
			kind = refused
			if !strings.Contains(refusal.Reason, c.text) || strings.Contains(refusal.Reason, server.Address) {
				t.Errorf("to %s: the sender is told %q; want %q, and not the server's address", c.mail.To, refusal.Reason, c.text)
			}
		} else if errors.Is(err, adapters.ErrNotConnected) {
			kind = unsent
		}
		if text := fmt.Sprint(err); taken != 1 || kind != c.kind || !strings.Contains(text, c.text) || strings.Contains(text, "patient") {
			t.Errorf("to %s: Send = %d, %v, which is %s; want 1, and %s with %q", c.mail.To, taken, err, kind, c.kind, c.text)
		}
	}
}

func TestEncryptionIsFoundAndNeverDropped(t *testing.T) {
	certificates := testenv.NewCertificates(t)
	trusting := &adapterkit.ClientTLS{CAFile: certificates.CAFile, CertFile: certificates.ClientCertFile, KeyFile: certificates.ClientKeyFile}
	for name, c := range map[string]struct {
		server *mailserver.SMTP
		tls    *adapterkit.ClientTLS
		want   string
	}{
		"implicit":  {&mailserver.SMTP{TLS: certificates.Server, Implicit: true}, trusting, ""},
		"STARTTLS":  {&mailserver.SMTP{TLS: certificates.Server}, trusting, ""},
		"untrusted": {&mailserver.SMTP{TLS: certificates.Server}, &adapterkit.ClientTLS{}, "certificate"},
		"no TLS":    {&mailserver.SMTP{}, trusting, "STARTTLS"},
	} {
		c.server.NeedsLogin = true
		c.server.Start(t)
		login := adapterkit.Login{Username: mailserver.Username, Password: mailserver.Password}
		_, err := senderFor(t, ServerSettings{Address: c.server.Address, TLS: c.tls, Login: login}, time.Minute).Send(t.Context(), Mail{To: "wache@example.org"})
		received := c.server.Received()
		if c.want == "" && (err != nil || !received[0].TLS) || c.want != "" && (len(received) > 0 || !strings.Contains(fmt.Sprint(err), c.want)) {
			t.Errorf("%s: %v, and the server has %d mails", name, err, len(received))
		}
	}
}

func TestUsualSecurity(t *testing.T) {
	for _, c := range []struct {
		address   string
		plaintext bool
		want      security
	}{
		{"mail.example.org:993", false, implicitTLS}, {"mail.example.org:465", true, implicitTLS},
		{"mail.example.org:587", false, startTLS}, {"mail.example.org:143", false, startTLS}, {"mail.example.org:2525", false, eitherTLS},
		{"mail.example.org:25", true, noTLS}, {"127.0.0.1:2525", false, noTLS},
	} {
		if got := usualSecurity(c.address, adapterkit.Settings{Plaintext: c.plaintext}); got != c.want {
			t.Errorf("%s, plaintext %t: %q, want %q", c.address, c.plaintext, got, c.want)
		}
	}
}
