// Package mailer sends mail over SMTP, for the mail adapter and for alerts. Its
// [Server] holds what IMAP needs as well: an address, encryption and a login.
package mailer

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"time"

	"github.com/emersion/go-sasl"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/display"
	"ucrigw/internal/tlsconfig"
)

const (
	// DefaultTimeout is longer than for a broker, since mail servers scan a mail before they answer.
	DefaultTimeout = 10 * time.Second

	maxQuotedBytes = 200
)

// ServerSettings are the keys of an IMAP or SMTP server.
type ServerSettings struct {
	Address   string                `yaml:"address" required:"true" doc:"The server, as host:port."`
	Security  string                `yaml:"security" enum:"tls,starttls,none" doc:"How the connection is encrypted. Default: as the port and the server suggest."`
	TLS       *adapterkit.ClientTLS `yaml:"tls" doc:"TLS for this server. {} trusts the system's authorities."`
	Plaintext bool                  `yaml:"plaintext" doc:"Connects without encryption, even to another machine."`
	Login     adapterkit.Login      `yaml:",inline"`
	OAuth2    *OAuth2Settings       `yaml:"oauth2" doc:"Logs username in with an OAuth2 token, in place of a password."`
}

type security string

const (
	implicitTLS security = "tls"
	startTLS    security = "starttls"
	noTLS       security = "none"
	// eitherTLS is for a port that does not tell which of the two the server speaks.
	eitherTLS security = ""
)

// Server is a mail server and the account there. It is safe for concurrent use.
type Server struct {
	Address            string
	Username, Password string
	// Limits has the timeout and the largest size, with their defaults filled in.
	Limits adapterkit.Settings

	dialer   *adapterkit.Dialer
	security security
	// spokeFirst is set once a server on an unusual port has greeted in plain text.
	spokeFirst atomic.Bool
	tokens     *tokenSource
}

// NewServer checks the settings, whose keys in block begin with prefix. Those that
// have neither `tls` nor `plaintext` take both from shared. The server is never nil.
func NewServer(block adapters.Settings, prefix string, s ServerSettings, shared adapterkit.Settings) (*Server, error) {
	own, tlsBlock := nestedBlock{block, prefix}, block
	shared.Timeout = cmp.Or(shared.Timeout, DefaultTimeout)
	if s.TLS != nil || s.Plaintext {
		shared.TLS, shared.Plaintext, tlsBlock = s.TLS, s.Plaintext, own
	}
	dialer, err := shared.Dialer(tlsBlock)
	dialer.Target = "server"
	problems := []error{err, s.Login.Resolve(own, "")}
	server := &Server{
		Address: s.Address, Username: s.Login.Username, Password: s.Login.Password,
		Limits: shared, dialer: dialer, security: cmp.Or(security(s.Security), usualSecurity(s.Address, shared)),
	}
	if err := dialer.Permit(s.Address, server.security != noTLS); err != nil && s.Address != "" {
		problems = append(problems, own.Errorf("address", "%v", err))
	}
	switch {
	case s.OAuth2 != nil && (server.Username == "" || server.Password != ""):
		problems = append(problems, own.Errorf("oauth2", "oauth2 needs the mailbox's username, and no password"))
	case s.OAuth2 != nil:
		server.tokens, err = newTokenSource(nestedBlock{own, "oauth2."}, s.OAuth2, dialer)
		problems = append(problems, err)
	case server.Username != "" && server.Password == "" && s.Login.PasswordFile == "":
		problems = append(problems, own.Errorf("username", "the user has no password; add password_file or oauth2"))
	}
	return server, errors.Join(problems...)
}

func usualSecurity(address string, connection adapterkit.Settings) security {
	_, port, _ := net.SplitHostPort(address)
	switch {
	case port == "993" || port == "465":
		return implicitTLS
	case connection.TLS == nil && (connection.Plaintext || tlsconfig.IsLoopback(address)):
		return noTLS
	case port == "143" || port == "587" || port == "25":
		return startTLS
	}
	return eitherTLS
}

// nestedBlock is a block within another.
type nestedBlock struct {
	adapters.Settings
	prefix string
}

func (b nestedBlock) Errorf(key, format string, args ...any) error {
	return b.Settings.Errorf(b.prefix+key, format, args...)
}

// Dial connects. If it returns TLS settings, the caller must begin with STARTTLS, and give up if that fails.
func (s *Server) Dial(ctx context.Context) (*adapterkit.Conn, *tls.Config, error) {
	if s.security == startTLS || s.spokeFirst.Load() {
		return s.dialer.DialStartTLS(ctx, s.Address)
	}
	conn, err := s.dialer.Dial(ctx, s.Address, s.security != noTLS)
	if _, notTLS := errors.AsType[tls.RecordHeaderError](err); notTLS && s.security == eitherTLS {
		s.spokeFirst.Store(true)
		return s.dialer.DialStartTLS(ctx, s.Address)
	}
	return conn, nil, err
}

// UsesOAuth2 reports whether the login is by token.
func (s *Server) UsesOAuth2() bool { return s.tokens != nil }

// Mechanism returns a SASL login for the account, by a mechanism that the server offers.
func (s *Server) Mechanism(ctx context.Context, offers func(mechanism string) bool) (sasl.Client, error) {
	if s.tokens == nil {
		switch {
		case offers(sasl.Plain):
			return sasl.NewPlainClient("", s.Username, s.Password), nil
		case offers(sasl.Login):
			return sasl.NewLoginClient(s.Username, s.Password), nil
		}
		return nil, fmt.Errorf("%s offers no login by password on this connection; it may want TLS or oauth2, or no username at all", s.Address)
	}
	if !offers(xoauth2Name) && !offers(sasl.OAuthBearer) {
		return nil, fmt.Errorf("%s offers no login by OAuth2 on this connection; it may want TLS or a password", s.Address)
	}
	token, err := s.tokens.token(ctx)
	switch {
	case err != nil:
		return nil, err
	case offers(xoauth2Name):
		return xoauth2{s.Username, token}, nil
	}
	return sasl.NewOAuthBearerClient(&sasl.OAuthBearerOptions{Username: s.Username, Token: token}), nil
}

// LoginRefused returns the error for a refused login, and makes the next one fetch a new token.
func (s *Server) LoginRefused(answer string) error {
	secret := s.Password
	if s.tokens != nil {
		secret = s.tokens.forget()
	}
	if secret != "" {
		answer = strings.ReplaceAll(answer, secret, "…")
	}
	return fmt.Errorf("logging in at %s as %s: %w (%s); check the credentials", s.Address, s.Username, adapterkit.ErrLoginRefused, Quote(answer))
}

// Quote makes a server's words fit for a log line.
func Quote(answer string) string {
	return display.Printable(display.Shorten(strings.Join(strings.Fields(answer), " "), maxQuotedBytes))
}

// ConnectionError words the failure of a connection, so that the same fault reads the same each time.
func ConnectionError(err error) error {
	switch {
	case errors.Is(err, adapterkit.ErrSilent):
		return adapterkit.ErrSilent
	case errors.Is(err, adapterkit.ErrHungUp), errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, net.ErrClosed):
		return adapterkit.ErrHungUp
	}
	return errors.New(Quote(err.Error()))
}
