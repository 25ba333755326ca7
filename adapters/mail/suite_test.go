package mail

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"io"
	"mime/quotedprintable"
	netmail "net/mail"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2/imapclient"

	"ucrigw/adapters"
	"ucrigw/adapters/adaptertest"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/aiosmtpd"
	"ucrigw/internal/test/testenv/dovecot"
	"ucrigw/internal/test/testenv/mailserver"
	"ucrigw/internal/test/testenv/proxy"
)

const (
	recipient   = "wache@example.org"
	serverLimit = 100_000
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wrap(body []byte) []byte {
	return append([]byte("From: Leitstelle <ils@example.org>\r\nSubject: Alarm\r\n\r\n"), body...)
}

func bodyOf(content []byte) []byte {
	parsed, err := netmail.ReadMessage(bytes.NewReader(content))
	if err != nil {
		return content
	}
	if parsed.Header.Get("Content-Transfer-Encoding") == "quoted-printable" {
		parsed.Body = quotedprintable.NewReader(parsed.Body)
	}
	body, _ := io.ReadAll(parsed.Body)
	return bytes.TrimRight(body, "\r\n")
}

// links are the ways to both servers, which fail together.
type links struct{ imap, smtp *proxy.Proxy }

func (l links) Hang() { l.imap.Hang(); l.smtp.Hang() }
func (l links) Cut()  { l.imap.Cut(); l.smtp.Cut() }
func (l links) Heal() { l.imap.Heal(); l.smtp.Heal() }

// networkOf takes the YAML that logs in with a given password, and any further keys.
func networkOf(t *testing.T, imapAddress, smtpAddress string, imapLogin, smtpLogin func(password string) string, more string) adaptertest.Network {
	link := links{proxy.Start(t, imapAddress), proxy.Start(t, smtpAddress)}
	settings := func(timeout time.Duration, password string) string {
		return fmt.Sprintf("imap: {address: %q, every: 200ms, %s}\nsmtp: {address: %q, from: gateway@example.org, %s}\ntimeout: %v\n%s",
			link.imap.Address, imapLogin(password), link.smtp.Address, smtpLogin(password), timeout, more)
	}
	return adaptertest.Network{
		Settings: func(timeout time.Duration) string { return settings(timeout, "right") },
		Topic:    recipient, Filter: inbox, Link: link, Unwrap: bodyOf, TooLarge: serverLimit, TextOnly: true, Slow: true,
		WrongLogin: settings(time.Minute, "hunter2"), WrongPassword: "hunter2",
	}
}

func TestSuite(t *testing.T) {
	t.Parallel()
	certificates := testenv.NewCertificates(t)
	adaptertest.RunParallel(t, Plugin(), func(t *testing.T) adaptertest.Network {
		in := &mailserver.IMAP{TLS: certificates.Server, Implicit: true}
		out := &mailserver.SMTP{TLS: certificates.Server, NeedsLogin: true, MaxBytes: serverLimit}
		start := func() { in.Start(t); out.Start(t) }
		start()
		login := func(password string) string { return "username: alarm, password: " + password }
		network := networkOf(t, in.Address, out.Address, login, login,
			fmt.Sprintf("tls: {ca_file: %q, cert_file: %q, key_file: %q}", certificates.CAFile, certificates.ClientCertFile, certificates.ClientKeyFile))
		network.Start, network.Stop = start, func() { in.Stop(); out.Stop() }
		network.Send = func(messages ...adapters.Message) {
			for _, message := range messages {
				must(t, in.Deliver(inbox, wrap(message.Payload), time.Now()))
			}
		}
		network.Published = func() (bodies [][]byte) {
			for _, received := range out.Received() {
				bodies = append(bodies, bodyOf(received.Content))
			}
			return bodies
		}
		return network
	})
}

func TestSuiteOnDovecotAndAiosmtpd(t *testing.T) {
	harness.SkipUnlessReal(t)
	t.Parallel()
	in := dovecot.Start(t)
	adaptertest.RunParallel(t, Plugin(), func(t *testing.T) adaptertest.Network {
		out, username := aiosmtpd.Start(t, serverLimit), "u"+rand.Text()
		network := networkOf(t, in.Address, out.Address,
			func(password string) string { return fmt.Sprintf("username: %s, password: %s", username, password) },
			func(password string) string {
				if password == dovecot.Password {
					return "subject: Alarm"
				}
				// This server offers no login without TLS.
				return "username: alarm, password: " + password
			}, "plaintext: true")
		station, err := imapclient.DialInsecure(in.Address, nil)
		must(t, err)
		t.Cleanup(func() { _ = station.Close() })
		must(t, station.Login(username, dovecot.Password).Wait())
		network.Send = func(messages ...adapters.Message) {
			for _, message := range messages {
				content := wrap(message.Payload)
				command := station.Append(inbox, int64(len(content)), nil)
				_, _ = command.Write(content) // Wait tells of a failure.
				must(t, command.Close())
				_, err := command.Wait()
				must(t, err)
			}
		}
		network.Published = func() (bodies [][]byte) {
			for _, content := range out.Received() {
				bodies = append(bodies, bodyOf(content))
			}
			return bodies
		}
		return network
	})
}
