package mail

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"

	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/syncutil"
	"ucrigw/internal/backoff"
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

// loss returns why the connection has ended. Call it only once it has.
func (s *session) loss() error {
	cause := s.client.Close()
	if cause == nil {
		cause = adapterkit.ErrHungUp
	}
	return s.failure("waiting for mail", cause)
}

func (s *session) open(mailbox string, readOnly bool) (*imap.SelectData, error) {
	selected, err := s.client.Select(mailbox, &imap.SelectOptions{ReadOnly: readOnly}).Wait()
	return selected, s.failure("opening the mailbox "+mailbox, err)
}

// list returns all mail in the order of arrival. It ignores \Seen, which a person
// who reads along sets too, and asks for no range, since N:* always holds the last mail.
func (s *session) list() ([]imap.UID, error) {
	found, err := s.client.UIDSearch(&imap.SearchCriteria{NotFlag: []imap.Flag{imap.FlagDeleted}}, nil).Wait()
	if err != nil {
		return nil, s.failure("listing mail", err)
	}
	return slices.Sorted(slices.Values(found.AllUIDs())), nil
}

// fetched is a mail, or the beginning of one that is too large.
type fetched struct {
	content []byte
	size    int64
	arrived time.Time
}

// fetch leaves the mail unread. A mail that the server does not hand out is a refusal.
func (s *session) fetch(uid imap.UID, limit int) (*fetched, error) {
	facts, err := s.fetchItems(uid, &imap.FetchOptions{RFC822Size: true, InternalDate: true}, func(m *imapclient.FetchMessageBuffer) bool {
		return m.RFC822Size > 0 || !m.InternalDate.IsZero()
	})
	if err != nil {
		return nil, err
	}
	section := &imap.FetchItemBodySection{Peek: true}
	if facts.RFC822Size > int64(limit) {
		// Some servers only estimate the size, so the extra byte decides.
		section.Partial = &imap.SectionPartial{Size: int64(limit) + 1}
	}
	body, err := s.fetchItems(uid, &imap.FetchOptions{BodySection: []*imap.FetchItemBodySection{section}}, func(m *imapclient.FetchMessageBuffer) bool {
		return len(m.BodySection) > 0 && (len(m.BodySection[0].Bytes) > 0 || facts.RFC822Size == 0)
	})
	if err != nil {
		return nil, err
	}
	content := body.BodySection[0].Bytes
	return &fetched{content: content, size: max(facts.RFC822Size, int64(len(content))), arrived: facts.InternalDate}, nil
}

// fetchItems returns the answer that is complete. Others are news of changed flags.
func (s *session) fetchItems(uid imap.UID, items *imap.FetchOptions, complete func(*imapclient.FetchMessageBuffer) bool) (*imapclient.FetchMessageBuffer, error) {
	step := fmt.Sprint("fetching the mail with UID ", uid)
	answers, err := s.client.Fetch(imap.UIDSetNum(uid), items).Collect()
	if err != nil {
		return nil, s.failure(step, err)
	}
	if i := slices.IndexFunc(answers, complete); i >= 0 {
		return answers[i], nil
	}
	return nil, refusalError{fmt.Errorf("%s at %s: the answer is empty", step, s.account.server.Address)}
}

// move takes mail to the target, which it creates if need be.
func (s *session) move(uids []imap.UID) error {
	set := imap.UIDSetNum(uids...)
	// The library's own fallback for MOVE deletes before the copy is confirmed.
	canMove := s.client.Caps().Has(imap.CapMove)
	transfer := func() (err error) {
		if canMove {
			_, err = s.client.Move(set, s.target).Wait()
		} else {
			_, err = s.client.Copy(set, s.target).Wait()
		}
		return s.failure("moving mail to "+s.target, err)
	}
	err := transfer()
	if isRefusal(err) && s.client.Create(s.target, nil).Wait() == nil {
		// Mail programs show only mailboxes that are subscribed to.
		_ = s.client.Subscribe(s.target).Wait()
		err = transfer()
	}
	if err != nil || canMove {
		return err
	}
	return s.delete(uids)
}

func (s *session) delete(uids []imap.UID) error {
	set := imap.UIDSetNum(uids...)
	err := s.client.Store(set, &imap.StoreFlags{Op: imap.StoreFlagsAdd, Silent: true, Flags: []imap.Flag{imap.FlagDeleted}}, nil).Close()
	switch {
	case err != nil:
	case s.client.Caps().Has(imap.CapUIDPlus):
		err = s.client.UIDExpunge(set).Close()
	default:
		err = s.client.Expunge().Close()
	}
	return s.failure("deleting mail", err)
}

// awaitNews returns when the server announces mail, when ctx ends, or else after the interval.
func (s *session) awaitNews(ctx context.Context) error {
	wait := func() {
		select {
		case <-s.news:
		case <-time.After(s.account.every):
		case <-ctx.Done():
		}
	}
	if len(s.news) > 0 || s.idleRefused || !s.client.Caps().Has(imap.CapIdle) {
		wait()
		return s.failure("waiting for mail", s.client.Noop().Wait())
	}
	idle, err := s.client.Idle()
	if _, s.idleRefused = errors.AsType[*imap.Error](err); s.idleRefused {
		return nil
	}
	if err == nil {
		wait()
		if err = idle.Close(); err == nil {
			err = idle.Wait()
		}
	}
	return s.failure("waiting for mail", err)
}

// keepAlive runs work, which must not use the session, and keeps the link from falling silent meanwhile.
func (s *session) keepAlive(work func()) {
	ctx, done := context.WithCancel(context.Background())
	var pings sync.WaitGroup
	defer pings.Wait()
	defer done()
	pings.Go(func() {
		for backoff.Sleep(ctx, s.account.every) {
			// A failure ends the connection, which is noticed elsewhere.
			_ = s.client.Noop().Wait()
		}
	})
	work()
}
