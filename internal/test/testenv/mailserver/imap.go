package mailserver

import (
	"bytes"
	"crypto/tls"
	"io"
	"log"
	"net"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"
	"github.com/emersion/go-imap/v2/imapserver/imapmemserver"
	"github.com/emersion/go-sasl"

	"ucrigw/internal/test/testenv"
)

// IMAP is a server that keeps its mailboxes in memory. Set its fields, which are optional, and call Start.
type IMAP struct {
	Address string
	// TLS is offered by STARTTLS, or with Implicit spoken from the first byte.
	TLS      *tls.Config
	Implicit bool
	// Basic leaves out MOVE and UIDPLUS.
	Basic bool
	// MuteIdle accepts IDLE, and then never reports anything.
	MuteIdle bool
	// OnCopy comes before each COPY and MOVE, and OnFetch before a mail's content is read. An error refuses the command.
	OnCopy  func() error
	OnFetch func(uids imap.NumSet) error
	// User holds the mailboxes, from the first Start on.
	User *imapmemserver.User

	server   *imapserver.Server
	listener net.Listener
}

// Start serves until Stop or the end of the test. It may be called again after Stop.
func (s *IMAP) Start(t testing.TB) {
	t.Helper()
	if s.User == nil {
		s.Address, s.User = testenv.FreeAddress(t), imapmemserver.NewUser(Username, Password)
		_ = s.User.Create("INBOX", nil) // A new user has none.
	}
	options := &imapserver.Options{
		NewSession: func(*imapserver.Conn) (imapserver.Session, *imapserver.GreetingData, error) {
			return &imapSession{imapmemserver.NewUserSession(s.User), s}, nil, nil
		},
		Caps: imap.CapSet{imap.CapIMAP4rev1: {}}, InsecureAuth: true, TLSConfig: s.TLS, Logger: log.New(io.Discard, "", 0),
	}
	if !s.Basic {
		options.Caps[imap.CapMove], options.Caps[imap.CapUIDPlus] = struct{}{}, struct{}{}
	}
	server, listener := imapserver.New(options), listen(t, s.Address)
	if s.Implicit {
		listener = tls.NewListener(listener, s.TLS)
	}
	s.server, s.listener = server, listener
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(s.Stop)
}

// Stop closes the port and all connections.
func (s *IMAP) Stop() {
	_ = s.listener.Close()
	_ = s.server.Close()
}

// Deliver puts a mail into a mailbox, as if it had arrived at the given time.
func (s *IMAP) Deliver(mailbox string, content []byte, arrived time.Time, flags ...imap.Flag) error {
	_, err := s.User.Append(mailbox, bytes.NewReader(content), &imap.AppendOptions{Time: arrived, Flags: flags})
	return err
}

// Count returns how many mails a mailbox holds, and how many of them are unread. A missing mailbox holds none.
func (s *IMAP) Count(mailbox string) (all, unread int) {
	status, err := s.User.Status(mailbox, &imap.StatusOptions{NumMessages: true, NumUnseen: true})
	if err != nil {
		return 0, 0
	}
	return int(*status.NumMessages), int(*status.NumUnseen)
}

type imapSession struct {
	*imapmemserver.UserSession
	server *IMAP
}

func (*imapSession) AuthenticateMechanisms() []string { return []string{sasl.Plain, "XOAUTH2"} }

func (*imapSession) Authenticate(mechanism string) (sasl.Server, error) {
	return loginServer(mechanism, func(right bool) error {
		if !right {
			return imapserver.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *imapSession) Idle(w *imapserver.UpdateWriter, stop <-chan struct{}) error {
	if s.server.MuteIdle {
		<-stop
		return nil
	}
	// The library's own Idle misses mail that arrives just before it begins to listen.
	for {
		if err := s.Poll(w, true); err != nil {
			return err
		}
		select {
		case <-time.After(10 * time.Millisecond):
		case <-stop:
			return nil
		}
	}
}

func (s *imapSession) Fetch(w *imapserver.FetchWriter, uids imap.NumSet, options *imap.FetchOptions) error {
	if s.server.OnFetch != nil && len(options.BodySection) > 0 {
		if err := s.server.OnFetch(uids); err != nil {
			return err
		}
	}
	return s.UserSession.Fetch(w, uids, options)
}

func (s *imapSession) Copy(uids imap.NumSet, target string) (*imap.CopyData, error) {
	if err := s.beforeCopy(); err != nil {
		return nil, err
	}
	return s.UserSession.Copy(uids, target)
}

func (s *imapSession) Move(w *imapserver.MoveWriter, uids imap.NumSet, target string) error {
	if err := s.beforeCopy(); err != nil {
		return err
	}
	return s.UserSession.Move(w, uids, target)
}

func (s *imapSession) beforeCopy() error {
	if s.server.OnCopy == nil {
		return nil
	}
	return s.server.OnCopy()
}
