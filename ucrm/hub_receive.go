package ucrm

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/peering"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// hubIntake stores what one hub has handed out for one station.
type hubIntake struct {
	*UCRM

	directory *directory
	hub       *peering.Peer
	lease     *store.Lease
	// to is the station's route.
	to audit.Route
}

// hubArrival is an item that has been checked.
type hubArrival struct {
	item *peering.HubItem
	// text is the envelope as a request to send, or else the item as it came.
	text []byte
	// send is nil if the envelope is not valid, and checked if the message is not.
	send    *wire.Send
	checked *checked
}

// takeFromHub stores items, and marks each that it has dealt with. A hub cannot be
// refused as a peer can, so what fails a check becomes a dead letter. The error is transient.
func (u *UCRM) takeFromHub(ctx context.Context, hub *peering.Peer, lease *store.Lease, items []*peering.HubItem) error {
	d := u.directory.Load()
	station, known := d.findLocal(items[0].Destination)
	if !known {
		return errors.New("the configuration is changing")
	}
	intake := &hubIntake{UCRM: u, directory: d, hub: hub, lease: lease, to: station.route}
	var messages, receipts []*hubArrival
	var failures []error
	for _, item := range items {
		switch arrival, err := intake.check(item); {
		case err != nil:
			failures = append(failures, intake.deadLetterIfRefused(ctx, arrival, err))
		case item.Payload.Type.App == ucri.TransportApp:
			receipts = append(receipts, arrival)
		default:
			messages = append(messages, arrival)
		}
	}
	// Receipts come last, since each takes a write of its own.
	failures = append(failures, intake.takeMessages(ctx, messages))
	for _, arrival := range receipts {
		if err := intake.deadLetterIfRefused(ctx, arrival, intake.takeReceipt(ctx, arrival)); err != nil {
			failures = append(failures, err)
			break
		}
	}
	return cmp.Or(failures...)
}

func (in *hubIntake) check(item *peering.HubItem) (arrival *hubArrival, err error) {
	d := in.directory
	arrival = &hubArrival{item: item, text: item.Unreadable}
	if item.Unreadable != nil {
		return arrival, ucri.Errorf(ucri.CodeInvalidJSON, "it is no valid envelope")
	}
	if arrival.text, err = json.Marshal(item.Sent()); err != nil {
		return arrival, ucri.Errorf(ucri.CodeInvalidJSON, "it is no valid envelope")
	}
	if item.MessageID == "" || !isValidOID(item.Source) {
		return arrival, ucri.Errorf(ucri.CodeInvalidClientRequest, "it has no messageId, or its source is no OID")
	}
	if arrival.send, err = d.validator.readSend(auth.ClientAPI, arrival.text); err != nil {
		return arrival, err
	}
	if len(arrival.text) > d.Limits.MaxRequestBytes {
		return arrival, d.tooLarge(auth.ClientAPI)
	}
	if d.reserves(item.Source) {
		return arrival, ucri.Errorf(ucri.CodeForbiddenOID, "source: %s is an OID of this UCRM, and cannot come from a hub", item.Source)
	}
	if arrival.checked, err = checkSend(d, arrival.send, in.hub.Route()); err != nil {
		return arrival, err
	}
	arrival.checked.keepSendersDeadline(arrival.send)
	return arrival, nil
}

// takeMessages leaves the signatures to [Session.Consume], which can wait for a new key.
func (in *hubIntake) takeMessages(ctx context.Context, arrivals []*hubArrival) error {
	if len(arrivals) == 0 {
		return nil
	}
	messages := make([]store.HubMessage, len(arrivals))
	for i, arrival := range arrivals {
		messages[i] = store.HubMessage{Submission: arrival.checked.submission(), Sequence: arrival.item.SequenceID}
	}
	refusals, err := in.store.AcceptFromHub(ctx, in.lease, in.directory.storeLimits(), messages)
	if err != nil {
		return err
	}
	for i, refusal := range refusals {
		explained := in.overloads.explainRefusal(in.directory.Limits, auth.ClientAPI, refusal)
		if refusal != nil && !errors.Is(refusal, store.ErrOtherPayload) {
			// A limit is reached, and the hub keeps the rest meanwhile.
			return explained
		}
		if err := in.deadLetterIfRefused(ctx, arrivals[i], explained); err != nil {
			return err
		}
	}
	return nil
}

func (in *hubIntake) takeReceipt(ctx context.Context, arrival *hubArrival) error {
	if arrival.send.Payload.Type != ucri.ReceiptType() {
		// The standard gives clients no other transport message, and the registry has the availability.
		return nil
	}
	envelope := arrival.item.Sent()
	invalid, err := in.hub.Verify(ctx, &envelope)
	if err != nil {
		return err
	}
	if invalid != nil {
		return ucri.Errorf(ucri.CodeWrongSignature, "signature: %v", invalid)
	}
	if sender := in.hub.Record(envelope.Source); sender != nil && sender.Type == ucri.TypeClient {
		return ucri.Errorf(ucri.CodeForbiddenOID, "source: only a UCRM may send %s, and %s is none", ucri.TransportApp, envelope.Source)
	}
	receipt := wire.ReadReceipt(arrival.checked.data)
	err = in.store.AcceptReceipt(ctx, arrival.checked.Message, receipt)
	if !errors.Is(err, store.ErrNotSentThere) {
		return err
	}
	// It may be about a message from before a restore, or from the station's former system.
	subject := arrival.checked.Subject
	subject.RefMessageID = receipt.RefMessageID
	return in.store.Record(ctx, audit.Entry{
		Subject: subject, Step: audit.LateReceipt, Detail: fmt.Sprintf("status %d, for a message that is not known here", receipt.StatusCode),
	})
}

// deadLetterIfRefused marks an item as stored, after making it a dead letter if
// result is a refusal. It returns a result that is transient.
func (in *hubIntake) deadLetterIfRefused(ctx context.Context, arrival *hubArrival, result error) error {
	item := arrival.item
	refusal, refused := errors.AsType[*ucri.Error](result)
	if !refused || refusal.Code == ucri.CodeInternal {
		item.Stored = result == nil
		return result
	}
	letter := audit.DeadLetter{
		Subject: audit.Subject{MessageID: wire.NewID(), Destination: item.Destination, From: in.hub.Route(), To: in.to},
		Form:    audit.FormRawInput, Original: arrival.text, Reason: "refused on arrival: " + refusal.Message,
	}
	if send := arrival.send; send != nil {
		letter.MessageID, letter.Source, letter.Message = send.MessageID, send.Source, truncateKey(send.Payload.Type.String())
		// A replay of a receipt would pass over the check of its signature.
		if send.Payload.Type.App != ucri.TransportApp {
			letter.Form, letter.Original, letter.Deadline = audit.FormEnvelope, send.Stored, time.Now().Add(send.Timeout.Duration())
		}
	}
	identity := fmt.Appendf(nil, "%v %d %s", in.hub.Route(), item.SequenceID, arrival.text)
	rejection := store.Rejection{Letter: letter, Fingerprint: fmt.Sprintf("%x", sha256.Sum256(identity)), Once: true}
	if _, err := in.store.Reject(ctx, in.lease, []store.Rejection{rejection}); err != nil {
		return err
	}
	item.Stored, item.Refusal = true, letter.Reason
	return nil
}
