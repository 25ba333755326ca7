package mail

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"

	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/syncutil"
	"ucrigw/internal/mailer"
)

// session is one IMAP connection that is logged in.
type session struct {
	account *account
	client  *imapclient.Client
	// news is woken when the server announces mail.
	news      chan struct{}
	stopWatch func() bool
	// target is the mailbox for stored mail.
	target      string
	idleRefused bool
}

// stickyConn fails at once after its first failure. The library reads several
// times before it gives up, and would wait out the timeout each time.
type stickyConn struct {
	net.Conn
	err error
}

func (c *stickyConn) Read(p []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.Conn.Read(p)
	}
	return n, c.err
}

// refusalError is a command that the server has answered with NO or BAD. The connection is still good.
type refusalError struct{ error }

func isRefusal(err error) bool {
	_, refused := errors.AsType[refusalError](err)
	return refused
}

// connect logs in. The connection is closed when ctx ends.
func (a *account) connect(ctx context.Context) (*session, error) {
	conn, upgrade, err := a.server.Dial(ctx)
	if err != nil {
		return nil, err
	}
	// The library reads all the time, and has no deadline in IDLE. A command goes
	// out at each interval, so longer silence than this means a dead link.
	conn.IdleTimeout += a.every
	s := &session{account: a, news: make(chan struct{}, 1), stopWatch: context.AfterFunc(ctx, func() { _ = conn.Close() })}
	options := &imapclient.Options{TLSConfig: upgrade, UnilateralDataHandler: &imapclient.UnilateralDataHandler{
		Mailbox: func(data *imapclient.UnilateralDataMailbox) {
			if data.NumMessages != nil {
				syncutil.Wake(s.news)
			}
		},
	}}
	if upgrade == nil {
		s.client = imapclient.New(&stickyConn{Conn: conn}, options)
	} else if s.client, err = imapclient.NewStartTLS(&stickyConn{Conn: conn}, options); err != nil {
		s.stopWatch()
		return nil, s.failure("starting TLS", err)
	}
	if err := s.login(ctx); err != nil {
		s.close()
		return nil, err
	}
	s.target = s.findTarget()
	return s, nil
}

func (s *session) login(ctx context.Context) error {
	if err := s.client.WaitGreeting(); err != nil {
		return s.failure("awaiting the greeting", err)
	}
	server := s.account.server
	offered, err := s.client.Capability().Wait()
	if err != nil {
		return s.failure("asking for capabilities", err)
	}
	// LOGIN is what every server has, but it knows only ASCII.
	text := server.Username + server.Password
	wantsPlain := len(text) != utf8.RuneCountInString(text) && offered.Has(imap.AuthCap("PLAIN"))
	if server.UsesOAuth2() || offered.Has(imap.CapLoginDisabled) || wantsPlain {
		mechanism, mechanismErr := server.Mechanism(ctx, func(name string) bool { return offered.Has(imap.AuthCap(name)) })
		if mechanismErr != nil {
			return mechanismErr
		}
		err = s.client.Authenticate(mechanism)
	} else {
		err = s.client.Login(server.Username, server.Password).Wait()
	}
	if answer, ok := errors.AsType[*imap.Error](err); ok && answer.Code != imap.ResponseCodeUnavailable {
		return server.LoginRefused(answer.Text)
	}
	if err == nil {
		// A server offers more once it knows the user.
		_, err = s.client.Capability().Wait()
	}
	return s.failure("logging in", err)
}

// findTarget puts the default mailbox where the server keeps personal ones, such as below INBOX.
func (s *session) findTarget() string {
	if s.account.moveTo != "" {
		return s.account.moveTo
	}
	if s.client.Caps().Has(imap.CapNamespace) {
		if spaces, err := s.client.Namespace().Wait(); err == nil && len(spaces.Personal) > 0 {
			return spaces.Personal[0].Prefix + defaultMoveTo
		}
	}
	return defaultMoveTo
}

func (s *session) checkTarget(read []string) error {
	if slices.ContainsFunc(read, func(name string) bool { return strings.EqualFold(name, s.target) }) {
		return fmt.Errorf("the mapping reads the mailbox %s, to which stored mail is moved; change move_to", s.target)
	}
	return nil
}

// close returns once the library has stopped reading.
func (s *session) close() {
	s.stopWatch()
	_ = s.client.Close()
}

// failure words the error of a step. It keeps nil.
func (s *session) failure(step string, err error) error {
	if err == nil {
		return nil
	}
	if answer, ok := errors.AsType[*imap.Error](err); ok {
		return refusalError{fmt.Errorf("%s at %s: it answers %s (%s)", step, s.account.server.Address, answer.Type, mailer.Quote(answer.Text))}
	}
	return fmt.Errorf("%s at %s: %w", step, s.account.server.Address, mailer.ConnectionError(err))
}

// closeCause returns why the connection has ended. Call it only once it has.
func (s *session) closeCause() error {
	cause := s.client.Close()
	if cause == nil {
		cause = adapterkit.ErrHungUp
	}
	return s.failure("waiting for mail", cause)
}
