package mail

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/emersion/go-imap/v2"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/batching"
	"ucrigw/adapters/internal/checkpoint"
	"ucrigw/adapters/internal/monitor"
	"ucrigw/internal/display"
)

const (
	// batchMails is small, so that the first mail of a backlog does not wait long for the last.
	batchMails = 20
	// fetchRetryPause and moveRetryPause lie between tries of what the server has refused.
	fetchRetryPause = 2 * time.Second
	moveRetryPause  = 30 * time.Second
	// saveEvery is how often a quiet mailbox's progress is saved.
	saveEvery = time.Minute

	senderNotAllowed = "the sender is not under imap.allow; if it should be, add it there and move the mail back into the mailbox"
)

// reader takes the mail of one mailbox, for one Run.
type reader struct {
	*intake
	account *account
	mailbox string
	// all names every mailbox that is read.
	all []string
	// part is the reader's name in the status, and key that of its checkpoint.
	part, key string

	progress         progress
	loaded           bool
	savedAt, movedAt time.Time
	withheld         map[imap.UID]*withheldMail
}

// withheldMail is one that the server lists but does not hand out. It stays where it is.
type withheldMail struct {
	cause    error
	triedAt  time.Time
	reported bool
}

func newReader(a *account, mailbox string, all []string, shared *intake) *reader {
	return &reader{intake: shared, account: a, mailbox: mailbox, all: all, part: imapPart + " " + mailbox, key: progressKey(a, mailbox)}
}

func (r *reader) run(ctx context.Context) {
	// What is stored when ctx ends may still be moved.
	finishing, cancel := adapterkit.Linger(ctx)
	defer cancel()
	adapterkit.Retry(ctx, func() {
		err := r.serve(ctx, finishing)
		if ctx.Err() == nil {
			r.status.Set(r.part, monitor.InPart(imapPart, err))
			adapterkit.PauseIfLoginRefused(ctx, err)
		}
	})
}

// serve reads over one connection, until that or ctx ends.
func (r *reader) serve(ctx, finishing context.Context) error {
	s, err := r.account.connect(finishing)
	if err != nil {
		return err
	}
	defer s.close()
	if err := r.open(ctx, s); err != nil {
		return err
	}
	// A lost connection must show, and be mended, even while the store takes nothing.
	connected, disconnect := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer disconnect()
	watcher.Go(func() {
		select {
		case <-s.client.Closed():
			disconnect()
		case <-connected.Done():
		}
	})
	for err == nil && connected.Err() == nil {
		if err = r.drain(connected, finishing, s); err == nil {
			err = s.awaitNews(connected)
		}
	}
	if connected.Err() != nil {
		return s.closeCause()
	}
	return err
}

func (r *reader) open(ctx context.Context, s *session) error {
	if err := s.checkTarget(r.all); err != nil {
		return err
	}
	selected, err := s.open(r.mailbox, false)
	if err != nil {
		return err
	}
	if !r.loaded {
		if r.progress, err = checkpoint.Load[progress](ctx, r.gateway, r.key); err != nil {
			return fmt.Errorf("reading from the store which mail is taken: %w", err)
		}
		r.loaded = true
	}
	if r.progress.Validity != selected.UIDValidity {
		r.progress = progress{Validity: selected.UIDValidity}
	}
	r.withheld, r.movedAt = map[imap.UID]*withheldMail{}, time.Time{}
	return nil
}

// drain takes mail until none is left.
func (r *reader) drain(ctx, finishing context.Context, s *session) error {
	for ctx.Err() == nil {
		listedAt := time.Now()
		uids, err := s.list()
		if err != nil {
			return err
		}
		r.status.Set(r.part, nil)
		storedBefore := len(r.progress.Stored)
		waiting := r.reconcile(uids)
		if len(r.progress.Stored) != storedBefore {
			r.savedAt = time.Time{}
		}
		r.setBacklog(r.mailbox, max(0, len(waiting)-batchMails))
		if len(waiting) == 0 {
			return r.tidy(finishing, s, listedAt)
		}
		if err := r.take(ctx, finishing, s, waiting); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// reconcile forgets the mail that has left the mailbox, and returns that which is to be fetched now.
func (r *reader) reconcile(uids []imap.UID) (waiting []imap.UID) {
	gone := func(uid imap.UID) bool {
		_, listed := slices.BinarySearch(uids, uid)
		return !listed
	}
	r.progress.Stored = slices.DeleteFunc(r.progress.Stored, gone)
	r.progress.Oversize = slices.DeleteFunc(r.progress.Oversize, gone)
	slices.Sort(r.progress.Stored)
	maps.DeleteFunc(r.withheld, func(uid imap.UID, _ *withheldMail) bool { return gone(uid) })
	for _, uid := range uids {
		_, stored := slices.BinarySearch(r.progress.Stored, uid)
		if withheld := r.withheld[uid]; !stored && (withheld == nil || time.Since(withheld.triedAt) > fetchRetryPause) {
			waiting = append(waiting, uid)
		}
	}
	return waiting
}

// take fetches a batch of the waiting mail, has it stored, and then moves it.
func (r *reader) take(ctx, finishing context.Context, s *session, waiting []imap.UID) error {
	var (
		deliveries []adapters.Delivery
		taken      []imap.UID
		oversize   []imap.UID
		size       int
	)
	for _, uid := range waiting {
		if len(deliveries) == batchMails || size >= batching.MaxBytes {
			break
		}
		mail, err := s.fetch(uid, r.account.server.Limits.MaxMessageBytes)
		if isRefusal(err) {
			deliveries = append(deliveries, r.withhold(uid, err)...)
			continue
		}
		if err != nil {
			return err
		}
		delete(r.withheld, uid)
		deliveries, taken, size = append(deliveries, r.delivery(uid, mail)), append(taken, uid), size+len(mail.content)
		if len(mail.content) > r.account.server.Limits.MaxMessageBytes {
			oversize = append(oversize, uid)
		}
	}
	if len(deliveries) == 0 {
		return nil
	}
	var err error
	s.keepAlive(func() {
		if err = r.receive(ctx, deliveries); err == nil {
			r.progress.Stored = append(r.progress.Stored, taken...)
			r.progress.Oversize = append(r.progress.Oversize, oversize...)
			r.save(finishing)
		}
	})
	if err != nil {
		return err
	}
	return r.putAway(s, taken)
}

func (r *reader) delivery(uid imap.UID, mail *fetched) adapters.Delivery {
	delivery := adapters.Delivery{Message: adapters.Message{Topic: r.mailbox, Payload: mail.content}, Position: r.position(uid), Sent: mail.arrived}
	// The Date header is the sender's word, and the server's date may be copied or wrong.
	// But no mail has arrived before the gateway last found the mailbox empty.
	if delivery.Sent.Before(r.progress.Emptied) {
		delivery.Sent = r.progress.Emptied
	}
	switch limit := r.account.server.Limits.MaxMessageBytes; {
	case len(mail.content) > limit:
		delivery.Payload = mail.content[:limit]
		delivery.Unreadable = fmt.Sprintf("the mail has %d bytes, and max_message_bytes allows %d; all of it stays on the mail server", mail.size, limit)
	case !r.account.senders.allow(mail.content):
		delivery.Unreadable = senderNotAllowed
	}
	return delivery
}

func (r *reader) position(uid imap.UID) string {
	return fmt.Sprintf("%s/%d/%010d", r.mailbox, r.progress.Validity, uid)
}

// withhold notes that a mail cannot be fetched. The second failure gives a dead
// letter; the first may only mean that someone has just removed the mail.
func (r *reader) withhold(uid imap.UID, cause error) []adapters.Delivery {
	before := r.withheld[uid]
	r.withheld[uid] = &withheldMail{cause: cause, triedAt: time.Now(), reported: before != nil}
	if before == nil || before.reported {
		return nil
	}
	return []adapters.Delivery{{
		Message: adapters.Message{Topic: r.mailbox}, Position: r.position(uid) + " withheld",
		Unreadable: fmt.Sprintf("%v; the mail stays in the mailbox, and is tried again", cause),
	}}
}

// putAway moves or deletes stored mail. A refusal only gives a warning.
func (r *reader) putAway(s *session, uids []imap.UID) (err error) {
	r.movedAt = time.Now()
	var toMove, toDelete []imap.UID
	for _, uid := range uids {
		// The store has only the beginning of an oversize mail.
		if r.account.deletes && !slices.Contains(r.progress.Oversize, uid) {
			toDelete = append(toDelete, uid)
		} else {
			toMove = append(toMove, uid)
		}
	}
	if selected := s.client.Mailbox(); selected != nil && selected.ReadOnly {
		// A copy could succeed, again at each try.
		err, toMove, toDelete = refusalError{errors.New("the account may only read the mailbox")}, nil, nil
	}
	if len(toDelete) > 0 {
		err = s.delete(toDelete)
	}
	if len(toMove) > 0 && err == nil {
		err = s.move(toMove)
	}
	if isRefusal(err) {
		r.status.Warn(r.part+" move", fmt.Errorf("stored mail stays in %s: %w; check move_to, the quota and the account's rights", r.mailbox, err))
		return nil
	}
	return err
}

// tidy runs when no mail is waiting. It updates the warnings and the checkpoint, and retries a refused move.
func (r *reader) tidy(finishing context.Context, s *session, listedAt time.Time) error {
	var withheld error
	if len(r.withheld) == 0 {
		r.progress.Emptied = listedAt
	} else {
		first := r.withheld[slices.Min(slices.Collect(maps.Keys(r.withheld)))]
		withheld = fmt.Errorf("%s in %s cannot be read: %w", display.Count(len(r.withheld), "mail"), r.mailbox, first.cause)
	}
	r.status.Warn(r.part+" fetch", withheld)
	if time.Since(r.savedAt) > saveEvery {
		s.keepAlive(func() { r.save(finishing) })
	}
	switch {
	case len(r.progress.Stored) == 0:
		r.status.Warn(r.part+" move", nil)
	case time.Since(r.movedAt) > moveRetryPause:
		return r.putAway(s, r.progress.Stored)
	}
	return nil
}

// save only warns of a failure, after which a restart may bring a mail twice.
func (r *reader) save(ctx context.Context) {
	if err := checkpoint.Save(ctx, r.gateway, r.key, r.progress, 0); err != nil {
		r.status.Warn(r.part+" progress", fmt.Errorf("noting in the store which mail is taken: %w", err))
		return
	}
	r.status.Warn(r.part+" progress", nil)
	r.savedAt = time.Now()
}
