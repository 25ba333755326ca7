package admin

import (
	"context"
	"errors"
	"time"

	"ucrigw/gateway/internal/bridge"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// DeadLetters lists dead letters, newest first.
func (s *Service) DeadLetters(ctx context.Context, filter audit.DeadLetterFilter) ([]adminapi.DeadLetter, error) {
	stored, err := s.router.DeadLetters(ctx, filter)
	if err != nil {
		return nil, err
	}
	d, err := s.describer(ctx)
	letters := make([]adminapi.DeadLetter, len(stored))
	for i := range stored {
		letters[i] = d.letter(&stored[i])
	}
	return letters, err
}

// Summaries returns those of the dead letters that exist, without what would count as a view.
func (s *Service) Summaries(ctx context.Context, ids []int64) ([]adminapi.DeadLetter, error) {
	d, err := s.describer(ctx)
	if err != nil {
		return nil, err
	}
	var letters []adminapi.DeadLetter
	for _, id := range ids {
		found, err := s.router.DeadLetters(ctx, audit.DeadLetterFilter{BeforeID: id + 1, Limit: 1})
		if err != nil {
			return nil, err
		}
		if len(found) > 0 && found[0].ID == id {
			letters = append(letters, d.letter(&found[0]))
		}
	}
	return letters, nil
}

func (d *describer) letter(l *audit.DeadLetter) adminapi.DeadLetter {
	letter := adminapi.DeadLetter{
		ID: l.ID, Time: l.Time, State: l.State, Reason: l.Reason, Code: adminapi.CauseOf(l.Reason), SenderTold: l.SenderTold,
		Rule: l.Rule, Subject: d.subject(&l.Subject),
		Deadline: l.Deadline, PastTimeout: time.Now().After(l.Deadline), Repeats: l.Repeats, ClosedAt: l.ClosedAt, ClosedBy: l.ClosedBy,
	}
	route := l.From
	if l.Form == audit.FormEnvelope {
		route = countedAt(l.From, l.To)
	}
	if end := d.End(route); end.Kind == adminapi.Network {
		letter.Network = end.ID
	}
	return letter
}

// View returns a dead letter with its original, and notes who saw it.
func (s *Service) View(ctx context.Context, id int64, actor string) (*adminapi.WholeLetter, error) {
	stored, err := s.router.DeadLetter(ctx, id)
	if err != nil {
		return nil, letterError(id, err)
	}
	d, err := s.describer(ctx)
	if err != nil {
		return nil, err
	}
	letter := &adminapi.WholeLetter{
		DeadLetter: d.letter(&stored), Cause: stored.Cause, Form: stored.Form,
		Text: display.Readable(string(stored.Original)), Original: stored.Original,
	}
	if message, err := bridge.Original(&stored); err == nil {
		letter.Topic, letter.Key, letter.Headers = display.Readable(message.Topic), display.Readable(message.Key), map[string]string{}
		for name, value := range message.Headers {
			letter.Headers[display.Readable(name)] = display.Readable(value)
		}
	}
	s.record(ctx, audit.Entry{Subject: stored.Subject, Step: audit.Viewed, Actor: actor, DeadLetterID: id})
	return letter, nil
}

// Replay sends a dead letter by today's mapping and routes. The store closes it
// in the same transaction, so of any number of callers on any nodes one succeeds.
func (s *Service) Replay(ctx context.Context, id int64, actor string, pastTimeout bool) error {
	letter, err := s.router.DeadLetter(ctx, id)
	if err == nil {
		err = s.replay(ctx, &letter, actor, pastTimeout)
	}
	err = letterError(id, err)
	if err == nil {
		s.log.Info("a dead letter was replayed", "dead_letter", id, "actor", actor)
	} else if adminapi.CodeOf(err) == adminapi.StillFailing {
		// The cause may quote the payload.
		s.record(ctx, audit.Entry{Subject: letter.Subject, Step: audit.Viewed, Actor: actor, DeadLetterID: id, Detail: "a replay failed"})
	}
	return err
}

func (s *Service) replay(ctx context.Context, letter *audit.DeadLetter, actor string, pastTimeout bool) error {
	switch {
	case letter.State != audit.StateOpen:
		return adminapi.Errorf(adminapi.Closed, "dead letter %d was already %s by %s", letter.ID, letter.State, letter.ClosedBy)
	case letter.Form == audit.FormEnvelope && !pastTimeout && time.Now().After(letter.Deadline):
		return bridge.ErrPastTimeout
	case letter.Form == audit.FormEnvelope:
		return s.requeue(ctx, letter, actor)
	case letter.From.Kind == audit.Hub:
		return &bridge.StillFailingError{Cause: "the hub handed out something that is no valid message or receipt; tell its operator, and discard it"}
	}
	running := s.Running()
	network := networkAt(running.Config, letter.From.OID)
	if network == nil {
		return &bridge.StillFailingError{Cause: "no network has its subtree " + string(letter.From.OID) + " any more; configure one, or discard it"}
	}
	return running.Bridges[network.Name].Replay(ctx, letter, actor, pastTimeout)
}

// requeue asks the mapping first, since "replayed" must not be the answer for a
// message that is sure to become a dead letter again.
func (s *Service) requeue(ctx context.Context, letter *audit.DeadLetter, actor string) error {
	running := s.Running()
	if network := networkAt(running.Config, letter.To.OID); network != nil {
		if err := running.Bridges[network.Name].CheckRequeue(ctx, letter); err != nil {
			return err
		}
	}
	return s.router.Requeue(ctx, ucrm.Replay{DeadLetterID: letter.ID, Actor: actor})
}

// Discard closes a dead letter without sending it.
func (s *Service) Discard(ctx context.Context, id int64, actor string) error {
	err := s.router.Discard(ctx, id, actor)
	if err == nil {
		s.log.Info("a dead letter was discarded", "dead_letter", id, "actor", actor)
	}
	return letterError(id, err)
}

// letterError gives a refusal its code, and leaves all else as it is.
func letterError(id int64, err error) error {
	_, failing := errors.AsType[*bridge.StillFailingError](err)
	refusal, refused := errors.AsType[*ucri.Error](err)
	switch {
	case errors.Is(err, audit.ErrNoDeadLetter):
		return adminapi.Errorf(adminapi.NotFound, "there is no dead letter %d", id)
	case errors.Is(err, audit.ErrClosed):
		return adminapi.Errorf(adminapi.Closed, "dead letter %d was already replayed or discarded", id)
	case errors.Is(err, bridge.ErrPastTimeout):
		return adminapi.Errorf(adminapi.PastTimeout, "dead letter %d needs confirmation: %v", id, err)
	case failing, errors.Is(err, audit.ErrDamaged), refused && refusal.Code != ucri.CodeInternal:
		return adminapi.Errorf(adminapi.StillFailing, "dead letter %d still fails: %v", id, err)
	default:
		return err
	}
}
