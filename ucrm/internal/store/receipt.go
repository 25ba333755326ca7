package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// receiptLifetime is how long any receipt waits, whatever timeout its maker gave it.
const receiptLifetime = 24 * time.Hour

// ErrNotSentThere refuses a receipt for a message that its peer was never given.
var ErrNotSentThere = errors.New("no such message was sent to this peer")

// reportDelivery sends the 200 receipt. A peer gets it for NACK too, to stop its timer.
func (tx *transaction) reportDelivery(about *audit.Subject, ack ucri.Ack) {
	if ack == ucri.AckAll || (ack == ucri.AckNegative && about.From.Kind == audit.Peer) {
		tx.sendReceipt(about, ucri.Receipt{StatusCode: ucri.Delivered})
	}
}

func (tx *transaction) reportFailure(about *audit.Subject, failure *Failure) {
	cause := failure.Refusal
	if cause == nil {
		cause = ucri.Errorf(ucri.CodeInternal, "%s", failure.Reason)
		cause.Reason = "The message could not be delivered"
	}
	tx.sendReceipt(about, ucri.Receipt{StatusCode: ucri.Undeliverable, StatusMessage: failure.Reason, Cause: cause})
}

// sendReceipt queues a receipt on the route by which its message came. It is
// stored unsigned and signed when it is read, so that the writer never waits for RSA.
func (tx *transaction) sendReceipt(about *audit.Subject, receipt ucri.Receipt) {
	if about.From.Kind == audit.Hub {
		// We are a client there, and only a UCRM may send receipts.
		return
	}
	self := tx.store.options.Self
	receipt.RefMessageID, receipt.Destination = about.MessageID, about.Destination
	id, envelope, err := wire.Receipt(self, receipt, tx.now)
	if err != nil {
		tx.err = errors.Join(tx.err, err)
		return
	}
	tx.enqueue(&Message{
		Subject:  receiptSubject(about, id, self, audit.Route{Kind: audit.Self}),
		Ack:      ucri.AckNone,
		Deadline: tx.now.Add(receiptLifetime),
		Remark:   statusRemark(receipt),
		Envelope: envelope,
	})
}

func statusRemark(receipt ucri.Receipt) string { return fmt.Sprintf("status %d", receipt.StatusCode) }

func receiptSubject(about *audit.Subject, id string, source ucri.OID, from audit.Route) audit.Subject {
	return audit.Subject{
		MessageID: id, RefMessageID: about.MessageID, Message: ucri.ReceiptType().String(),
		Source: source, Destination: about.Source, From: from, To: about.From,
		IncidentID: about.IncidentID, Reference: about.Reference,
	}
}

// AcceptReceipt ends the message that a peer reports on, and hands the peer's
// own receipt to the sender if it asked for one and has had none for this attempt.
func (s *Store) AcceptReceipt(ctx context.Context, carrier Message, receipt ucri.Receipt) error {
	return s.write(ctx, func(tx *transaction) error {
		a, found := tx.findReceiptTarget(receipt.RefMessageID, Lane{carrier.Destination, receipt.Destination})
		if !found || a.To != carrier.From {
			return ErrNotSentThere
		}
		// A repeated receipt must not end a later attempt.
		if _, repeated := tx.latestAttempt(carrier.MessageID, Lane{carrier.Source, carrier.Destination}); repeated {
			return nil
		}
		if !a.open() {
			tx.record(audit.Entry{Subject: a.Subject, Step: audit.LateReceipt, Detail: statusRemark(receipt)})
			return nil
		}
		if tx.endByReceipt(&a, receipt) {
			carrier.Subject = receiptSubject(&a.Subject, carrier.MessageID, carrier.Source, carrier.From)
			carrier.Ack, carrier.Deadline, carrier.Remark = ucri.AckNone, tx.now.Add(receiptLifetime), statusRemark(receipt)
			tx.enqueue(&carrier)
		}
		return nil
	})
}

// findReceiptTarget finds the message that a receipt is about. A peer that parses
// UUIDs may give the id back in upper or lower case.
func (tx *transaction) findReceiptTarget(messageID string, lane Lane) (a attempt, found bool) {
	for _, spelling := range []string{messageID, strings.ToUpper(messageID), strings.ToLower(messageID)} {
		if a, found = txQueryOne(tx, (*attempt).fields, selectLatestAttempt, spelling, string(lane.Source), string(lane.Destination), 0); found {
			break
		}
	}
	return a, found
}

// endByReceipt ends a message as a peer's receipt says, and reports whether the sender is to get that receipt.
func (tx *transaction) endByReceipt(a *attempt, receipt ucri.Receipt) bool {
	switch receipt.StatusCode {
	case ucri.Delivered:
		tx.end(a, audit.Entry{Step: audit.Delivered, Detail: "confirmed by the destination's UCRM"})
		return a.ack == ucri.AckAll
	case ucri.TimedOut:
		tx.expire(a)
		return false
	default:
		// Another vendor's text may quote the payload, so it stays out of the reason.
		failure := &Failure{Reason: "the destination's UCRM could not deliver it"}
		failure.Cause = failure.Reason + ": " + receipt.StatusMessage
		if receipt.Cause != nil {
			failure.Cause += "; " + receipt.Cause.Error()
		}
		tx.deadLetter(a, "", failure)
		return a.ack != ucri.AckNone
	}
}
