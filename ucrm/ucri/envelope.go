package ucri

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
)

// Ack says which receipts a sender wants.
type Ack string

// The receipts that a sender can ask for.
const (
	AckNone     Ack = "NONE"
	AckNegative Ack = "NACK"
	AckAll      Ack = "ALL"
)

// Seconds is a duration as the standard writes it.
type Seconds int

// The standard's bounds for an envelope's timeout.
const (
	MinTimeout     Seconds = 10
	DefaultTimeout Seconds = 3600
	MaxTimeout     Seconds = 86400
)

// Duration converts s.
func (s Seconds) Duration() time.Duration { return time.Duration(s) * time.Second }

// UnmarshalJSON also reads 60.0, which JSON Schema counts as an integer.
func (s *Seconds) UnmarshalJSON(text []byte) error {
	n, err := strconv.ParseFloat(string(text), 64)
	if err != nil || n != math.Trunc(n) || math.Abs(n) > math.MaxInt32 {
		return errors.New("not a whole number of seconds")
	}
	*s = Seconds(n)
	return nil
}

// Time is an RFC 3339 time that is read as UTC where it has no zone.
type Time struct{ time.Time }

// ParseTime reads an RFC 3339 time. One without a zone is UTC, and a leap
// second is the second before it.
func ParseTime(text string) (Time, error) {
	const secondsAt = len("2006-01-02T15:04:")
	text = strings.ToUpper(text)
	if len(text) >= secondsAt+2 && text[secondsAt:secondsAt+2] == "60" {
		text = text[:secondsAt] + "59" + text[secondsAt+2:]
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		if t, err = time.Parse("2006-01-02T15:04:05", text); err != nil {
			return Time{}, errors.New("not a time such as 2026-07-04T10:05:08Z")
		}
	}
	return Time{t}, nil
}

// UnmarshalJSON reads what ParseTime reads.
func (t *Time) UnmarshalJSON(quoted []byte) (err error) {
	var text string
	if err := json.Unmarshal(quoted, &text); err != nil {
		return fmt.Errorf("reading a time: %w", err)
	}
	*t, err = ParseTime(text)
	return err
}

// Envelope is a message with its transport fields. A UCRM fills in MessageID,
// SentDate, Timeout and Ack where a sender leaves them out.
type Envelope struct {
	MessageID    string   `json:"messageId,omitzero"`
	Description  string   `json:"description,omitzero"`
	SentDate     Time     `json:"sentDate,omitzero"`
	Timeout      Seconds  `json:"timeout,omitzero"`
	Ack          Ack      `json:"ack,omitzero"`
	Source       OID      `json:"source"`
	Destinations []OID    `json:"destinations,omitzero"`
	Tags         []string `json:"tags,omitzero"`
	Payload      Payload  `json:"payload"`
	Signature    string   `json:"signature,omitzero"`
}

// Received is a message as the Client API hands it out: it names one
// Destination in place of Destinations.
type Received struct {
	Envelope

	Destination OID   `json:"destination"`
	SequenceID  int64 `json:"sequenceId"`
}

// Sent returns the envelope as its sender signed it.
func (r Received) Sent() Envelope {
	sent := r.Envelope
	sent.Destinations = []OID{r.Destination}
	return sent
}
