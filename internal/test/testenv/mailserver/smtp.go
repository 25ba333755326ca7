// Package mailserver runs an SMTP and an IMAP server inside a test's process.
package mailserver

import (
	"crypto/tls"
	"errors"
	"io"
	"log"
	"net"
	"slices"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"ucrigw/internal/test/testenv"
)

// The one account of each server. Token is what XOAUTH2 takes in place of Password.
const (
	Username = "alarm"
	Password = "right"
	Token    = "granted"
)

// ErrHangUp makes a hook of [SMTP] close the connection. OnData keeps the mail first.
var ErrHangUp = errors.New("hanging up")

// Received is a mail that an SMTP server has taken.
type Received struct {
	From    string
	To      []string
	Content []byte
	TLS     bool
}

// SMTP is a server that keeps all mail. Set its fields, which are optional, and call Start.
type SMTP struct {
	Address string
	// TLS is offered by STARTTLS, or with Implicit spoken from the first byte.
	TLS      *tls.Config
	Implicit bool
	// NeedsLogin refuses mail from anyone who has not logged in.
	NeedsLogin bool
	MaxBytes   int64
	// OnRecipient and OnData may return a *smtp.SMTPError to answer with, or ErrHangUp.
	OnRecipient func(to string) error
	OnData      func(content []byte) error

	server   *smtp.Server
	listener net.Listener
	mu       sync.Mutex
	received []Received
}

// Start serves until Stop or the end of the test. It may be called again after Stop.
func (s *SMTP) Start(t testing.TB) {
	t.Helper()
	if s.Address == "" {
		s.Address = testenv.FreeAddress(t)
	}
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) { return &smtpSession{server: s, conn: conn}, nil }))
	server.Domain, server.AllowInsecureAuth, server.MaxMessageBytes, server.TLSConfig = "localhost", true, s.MaxBytes, s.TLS
	server.ErrorLog = log.New(io.Discard, "", 0)
	listener := listen(t, s.Address)
	if s.Implicit {
		listener = tls.NewListener(listener, s.TLS)
	}
	s.server, s.listener = server, listener
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(s.Stop)
}

// Stop closes the port and all connections.
func (s *SMTP) Stop() {
	_ = s.listener.Close()
	_ = s.server.Close()
}

// Received returns all mail so far, oldest first.
func (s *SMTP) Received() []Received {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.received)
}

func listen(t testing.TB, address string) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

type smtpSession struct {
	server   *SMTP
	conn     *smtp.Conn
	loggedIn bool
	mail     Received
}

func (s *smtpSession) AuthMechanisms() []string { return []string{sasl.Plain, "XOAUTH2"} }

func (s *smtpSession) Auth(mechanism string) (sasl.Server, error) {
	return loginServer(mechanism, func(right bool) error {
		if s.loggedIn = right; !right {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *smtpSession) Mail(from string, _ *smtp.MailOptions) error {
	if s.server.NeedsLogin && !s.loggedIn {
		return &smtp.SMTPError{Code: 530, Message: "Authentication required"}
	}
	s.mail = Received{From: from}
	_, s.mail.TLS = s.conn.TLSConnectionState()
	return nil
}

func (s *smtpSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	if s.server.OnRecipient != nil {
		if err := s.server.OnRecipient(to); err != nil {
			return s.answer(err)
		}
	}
	s.mail.To = append(s.mail.To, to)
	return nil
}

func (s *smtpSession) Data(content io.Reader) (err error) {
	if s.mail.Content, err = io.ReadAll(content); err != nil {
		return err
	}
	if s.server.OnData != nil {
		err = s.server.OnData(s.mail.Content)
	}
	if err == nil || errors.Is(err, ErrHangUp) {
		s.server.mu.Lock()
		s.server.received = append(s.server.received, s.mail)
		s.server.mu.Unlock()
	}
	return s.answer(err)
}

func (s *smtpSession) answer(err error) error {
	if errors.Is(err, ErrHangUp) {
		_ = s.conn.Conn().Close()
	}
	return err
}

func (*smtpSession) Reset()        {}
func (*smtpSession) Logout() error { return nil }

// loginServer speaks PLAIN or XOAUTH2, and leaves the answer to decide.
func loginServer(mechanism string, decide func(right bool) error) sasl.Server {
	if mechanism == sasl.Plain {
		return sasl.NewPlainServer(func(_, username, password string) error { return decide(username == Username && password == Password) })
	}
	return xoauth2Server(decide)
}

type xoauth2Server func(right bool) error

func (decide xoauth2Server) Next(response []byte) (challenge []byte, done bool, err error) {
	if response == nil {
		return []byte{}, false, nil
	}
	return nil, true, decide(string(response) == "user="+Username+"\x01auth=Bearer "+Token+"\x01\x01")
}
