package mail

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"

	"ucrigw/internal/backoff"
)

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
