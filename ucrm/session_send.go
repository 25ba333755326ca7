package ucrm

import (
	"context"
	"crypto/rsa"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"

	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// Submission is what one piece of raw input amounts to. It is stored whole or not at all.
type Submission struct {
	Messages []Outgoing
	Links    []IncidentLink
	// Presence is what members say of their own availability.
	Presence []ucri.AvailabilityUpdate
	// Rule goes into the audit trail.
	Rule string
	// Replay, if set, closes the dead letter that held the input.
	Replay *Replay
	// Records are what the session will remember of the input.
	Records []InputRecord
	// Absent names what must not be in the store for the submission to be stored.
	Absent Absence
}

// Outgoing is a message from a member. The UCRM signs it when it hands it to a client or a peer.
//
// The MessageID alone marks a duplicate, since the same input may be translated
// differently the second time. So derive it from all of the input.
type Outgoing struct {
	Envelope ucri.Envelope
	// Reference is the sender's own id for it, of up to 255 bytes. It goes into
	// the audit trail, and comes back with the receipt.
	Reference string
	// Remark goes into the audit trail, with the step [audit.Accepted]. It must quote no payload.
	Remark string
}

// Replay says who sends which dead letter again.
type Replay struct {
	DeadLetterID int64
	Actor        string
}

// Result is what became of a Submission.
type Result struct {
	// Refusal is why it was not stored. It quotes no payload.
	Refusal *ucri.Error
	// Duplicates counts the messages that had been accepted before.
	Duplicates int
	// Conflict says that it was not stored, because a record that it or an earlier
	// submission writes has changed since it was read, or because the store has
	// something that Absent names. Read again, and decide anew.
	Conflict bool
}

// Send checks submissions on all cores, and stores those that pass in
// order. An error is a transient failure, and the same call may be made again,
// although the first may have been stored; only a replay can also end in [audit.ErrClosed] or
// [audit.ErrNoDeadLetter].
func (s *Session) Send(ctx context.Context, submissions []Submission) ([]Result, error) {
	s.refreshDestinations(ctx, submissions)
	d := s.ucrm.directory.Load()
	if !d.serves(subtreeRoute(s.root), s.root) {
		return nil, fmt.Errorf("the subtree %s is not configured", s.root)
	}
	results := make([]Result, len(submissions))
	prepared := make([]store.Submission, len(submissions))
	err := onAllCores(ctx, len(submissions), func(i int) error {
		submission, err := s.prepare(d, &submissions[i])
		if err == nil {
			prepared[i] = submission
		}
		// A refusal too stands only if the submission was right about this.
		prepared[i].Subtree, prepared[i].Absent = s.root, submissions[i].Absent.stored()
		return results[i].refuse(err)
	})
	if err != nil {
		return nil, err
	}
	verdicts, err := s.ucrm.store.Accept(ctx, s.lease, d.storeLimits(), prepared...)
	if err != nil {
		// A store that is full as a whole refuses nobody for good: the network keeps its input.
		s.ucrm.overloads.note(err)
		return nil, err
	}
	for i, verdict := range verdicts {
		results[i].Duplicates = verdict.Duplicates
		if errors.Is(verdict.Refusal, store.ErrRecordChanged) {
			results[i] = Result{Conflict: true}
			continue
		}
		if err := results[i].refuse(s.ucrm.overloads.explainRefusal(d.Limits, auth.ClientAPI, verdict.Refusal)); err != nil {
			return nil, err
		}
	}
	return results, nil
}

// refuse keeps a UCRI error, and returns any other.
func (r *Result) refuse(err error) error {
	if refusal, ok := errors.AsType[*ucri.Error](err); ok {
		r.Refusal = refusal
		return nil
	}
	return err
}

// refreshDestinations fetches the peers' registries before a message is refused
// for what they lack. After a start, when a broker hands over its backlog, it
// also gives the peers time to answer.
func (s *Session) refreshDestinations(ctx context.Context, submissions []Submission) {
	allPass := func() bool {
		d := s.ucrm.directory.Load()
		for _, submission := range submissions {
			for _, message := range submission.Messages {
				for _, destination := range message.Envelope.Destinations {
					if d.refusesByRegistry(destination, message.Envelope.Payload.Type) {
						return false
					}
				}
			}
		}
		return true
	}
	if !allPass() {
		s.ucrm.peers.AwaitRegistries(ctx)
		s.ucrm.peers.RefreshUntil(ctx, allPass)
	}
}

func (s *Session) prepare(d *directory, submission *Submission) (prepared store.Submission, err error) {
	if prepared.Links, err = s.storedLinks(submission.Links); err != nil {
		return prepared, err
	}
	prepared.Records = storedRecords(submission.Records)
	var actor string
	if replay := submission.Replay; replay != nil {
		prepared.Replay, actor = new(store.Closure(*replay)), replay.Actor
	}
	for _, update := range submission.Presence {
		member, err := s.member(d, update.ID)
		if err != nil {
			return prepared, err
		}
		if !slices.Contains([]ucri.Availability{ucri.Online, ucri.Offline, ucri.Unknown}, update.Status) {
			return prepared, ucri.Errorf(ucri.CodeInvalidClientRequest, "status: the availability of %s must be online, offline or unknown", update.ID)
		}
		// The root's availability follows from the connection state alone.
		if member.Status = update.Status; member.OID != s.root {
			prepared.Members = append(prepared.Members, member)
		}
	}
	for _, outgoing := range submission.Messages {
		checked, err := s.check(d, outgoing)
		if err != nil {
			return prepared, err
		}
		checked.Rule, checked.Actor = submission.Rule, actor
		prepared.Messages = append(prepared.Messages, checked.Message)
		prepared.Members = append(prepared.Members, checked.joining...)
	}
	return prepared, nil
}

func (s *Session) member(d *directory, oid ucri.OID) (store.Member, error) {
	at, known := d.findLocal(oid)
	if !known || at.route != subtreeRoute(s.root) {
		return store.Member{}, ucri.Errorf(ucri.CodeForbiddenOID, "source: %s is not a member of the subtree %s", shown(oid), s.root)
	}
	return store.Member{Subtree: s.root, OID: oid, Listed: !at.joins}, nil
}

func (s *Session) check(d *directory, outgoing Outgoing) (*checked, error) {
	envelope := outgoing.Envelope
	source, err := s.member(d, envelope.Source)
	if err != nil {
		return nil, err
	}
	if len(outgoing.Reference) > store.MaxKeyBytes {
		return nil, ucri.Errorf(ucri.CodeInvalidClientRequest, "the message's own id is longer than the limit of %d bytes", store.MaxKeyBytes)
	}
	envelope.Signature = ""
	send, err := d.validator.readEnvelope(&envelope)
	if err != nil {
		return nil, err
	}
	if send.SentBytes()+signatureBytes(d.Key) > d.Limits.MaxRequestBytes {
		return nil, d.tooLarge(auth.ClientAPI)
	}
	if err := refuseTransportApp(send); err != nil {
		return nil, err
	}
	checked, err := checkSend(d, send, subtreeRoute(s.root))
	if err != nil {
		return nil, err
	}
	checked.Reference, checked.Remark = outgoing.Reference, outgoing.Remark
	if !source.Listed {
		checked.joining = append(checked.joining, source)
	}
	return checked, nil
}

// signatureBytes is at least what a signature adds to a request: in Base64 the key's
// size, and a header and a digest.
func signatureBytes(key *rsa.PrivateKey) int {
	return base64.RawURLEncoding.EncodedLen(key.Size()) + 160
}
