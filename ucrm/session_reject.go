package ucrm

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/google/uuid"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// Rejection is raw input that cannot become a message.
type Rejection struct {
	// Letter needs Original and Reason, and has the rest as far as it is known.
	// Its ID, Time, Form, State and From are filled in.
	Letter audit.DeadLetter
	// Key tells apart input with the same bytes, as a topic would. Input with
	// the same key and bytes as an open dead letter is counted on that one.
	Key string
	// Fingerprint, if set, says in place of both what is the same input, as for one item of a changing list.
	Fingerprint string
	// Once counts it on a closed dead letter too. It is for input that comes
	// back although nobody sent it again.
	Once bool
	// Receipt sends the letter's Source a 502, if that is a member. Its cause
	// is Refusal, where a [Result] gave one.
	Receipt bool
	Refusal *ucri.Error
}

// Reject keeps raw input as dead letters. An error is transient.
func (s *Session) Reject(ctx context.Context, rejections []Rejection) error {
	_, err := s.RejectWithIDs(ctx, rejections)
	return err
}

// RejectWithIDs is [Session.Reject], and returns for each rejection the id of the dead letter that holds it.
func (s *Session) RejectWithIDs(ctx context.Context, rejections []Rejection) ([]int64, error) {
	d := s.ucrm.directory.Load()
	stored := make([]store.Rejection, len(rejections))
	for i, rejection := range rejections {
		letter := rejection.Letter
		letter.Form, letter.From = audit.FormRawInput, subtreeRoute(s.root)
		letter.Reference, letter.IncidentID = truncateKey(letter.Reference), strings.ToLower(truncateKey(letter.IncidentID))
		if uuid.Validate(letter.MessageID) != nil {
			letter.MessageID = wire.NewID()
		}
		if !isValidOID(letter.Destination) {
			letter.Destination = ""
		}
		identity := fmt.Appendf(nil, "%s part %q", s.root, rejection.Fingerprint)
		if rejection.Fingerprint == "" {
			identity = append(fmt.Appendf(nil, "%s %q ", s.root, rejection.Key), letter.Original...)
		}
		_, notAMember := s.member(d, letter.Source)
		stored[i] = store.Rejection{
			Letter:      letter,
			Fingerprint: fmt.Sprintf("%x", sha256.Sum256(identity)),
			Once:        rejection.Once,
			Receipt:     rejection.Receipt && notAMember == nil,
			Refusal:     rejection.Refusal,
		}
	}
	ids, err := s.ucrm.store.Reject(ctx, s.lease, stored)
	s.ucrm.overloads.note(err)
	return ids, err
}

// Notify records that the subtree's messages may have been lost before they
// reached the UCRM. The kind is [audit.Gap] or [audit.SessionLost].
func (s *Session) Notify(ctx context.Context, kind audit.Step, detail string) error {
	return s.ucrm.store.Notify(ctx, subtreeRoute(s.root), kind, detail)
}
