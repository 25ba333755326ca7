package wire

import (
	"fmt"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/ucri"
)

// The standard's limit on statusMessage, and ours on the texts of its cause.
const (
	maxStatusMessage = 100
	maxCauseText     = 2000
)

// Receipt returns the id and stored form of a new, unsigned receipt.
func Receipt(source ucri.OID, receipt ucri.Receipt, now time.Time) (id string, stored []byte, err error) {
	receipt.StatusMessage = cut(receipt.StatusMessage, maxStatusMessage)
	if cause := receipt.Cause; cause != nil {
		receipt.Cause = &ucri.Error{Code: cause.Code, Reason: cut(cause.Reason, maxCauseText), Message: cut(cause.Message, maxCauseText)}
	}
	envelope, err := transportMessage(source, ucri.ReceiptType(), receipt, now)
	if err != nil {
		return "", nil, err
	}
	stored, err = Encode(envelope)
	return envelope.MessageID, stored, err
}

// AvailabilityUpdate returns a new, unsigned update for a peer.
func AvailabilityUpdate(source, peer ucri.OID, update ucri.AvailabilityUpdate, now time.Time) (ucri.Envelope, error) {
	envelope, err := transportMessage(source, ucri.AvailabilityType(), update, now)
	envelope.Destinations = []ucri.OID{peer}
	return envelope, err
}

func transportMessage[T ucri.Receipt | ucri.AvailabilityUpdate](source ucri.OID, messageType ucri.MessageType, content T, now time.Time) (ucri.Envelope, error) {
	data, err := json.Marshal(content)
	if err != nil {
		return ucri.Envelope{}, fmt.Errorf("writing a %s: %w", messageType.Schema, err)
	}
	return ucri.Envelope{
		MessageID: NewID(),
		SentDate:  ucri.Time{Time: now.UTC().Truncate(time.Millisecond)},
		Timeout:   ucri.MaxTimeout,
		Ack:       ucri.AckNone,
		Source:    source,
		Payload:   ucri.NewPayload(messageType, string(data)),
	}, nil
}

// ReadReceipt takes the data of a receipt that has passed its schema.
func ReadReceipt(data Object) ucri.Receipt {
	receipt := ucri.Receipt{
		RefMessageID:  data.Text("refMessageId"),
		Destination:   ucri.OID(data.Text("destination")),
		StatusCode:    ucri.DeliveryStatus(data.Integer("statusCode", 0)),
		StatusMessage: data.Text("statusMessage"),
	}
	if cause := data.Object("cause"); cause != nil {
		receipt.Cause = &ucri.Error{Code: ucri.Code(cause.Integer("code", 0)), Reason: cause.Text("reason"), Message: cause.Text("message")}
	}
	return receipt
}

func cut(text string, characters int) string {
	runes := []rune(strings.ToValidUTF8(text, "\uFFFD"))
	return string(runes[:min(len(runes), characters)])
}
