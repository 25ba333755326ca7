package adminapi

import (
	"fmt"
	"time"

	"ucrigw/ucrm/audit"
)

// MaxPage is the most dead letters or losses in one answer.
const MaxPage = 1000

// DeadLetter is a message that failed permanently. It holds no payload.
type DeadLetter struct {
	ID    int64       `json:"id"`
	Time  time.Time   `json:"time"`
	State audit.State `json:"state"`
	// Network is the one that it came from or was meant for, if any.
	Network string `json:"network"`
	Reason  string `json:"reason"`
	// Code is that of Reason.
	Code Cause  `json:"cause_code,omitzero"`
	Rule string `json:"rule,omitzero"`
	Subject

	// Deadline is when the message's timeout ran, or runs, out.
	Deadline    time.Time `json:"deadline,omitzero"`
	PastTimeout bool      `json:"past_timeout"`
	// SenderTold says that the sender got a receipt with status 502, and so may have telephoned.
	SenderTold bool `json:"sender_told"`
	// Repeats counts identical input that came after the first.
	Repeats  int       `json:"repeats,omitzero"`
	ClosedAt time.Time `json:"closed_at,omitzero"`
	ClosedBy string    `json:"closed_by,omitzero"`
}

// ReplayWarning says why a replay can cause a second dispatch before the timeout too. It is empty if it cannot.
func (l *DeadLetter) ReplayWarning() string {
	if !l.SenderTold {
		return ""
	}
	return fmt.Sprintf("the sender of dead letter %d was already told that it failed (502), and may have handed it over by telephone; "+
		"a replay can cause a second dispatch", l.ID)
}

// WholeLetter is a dead letter with the parts that may hold patient data.
type WholeLetter struct {
	DeadLetter

	Cause string `json:"cause"`
	// Form says whether Original is a UCRI envelope or a legacy payload.
	Form audit.Form `json:"form"`
	// Topic, Key, Headers and Text are safe to show. Original is exact.
	Topic    string            `json:"topic,omitzero"`
	Key      string            `json:"key,omitzero"`
	Headers  map[string]string `json:"headers,omitempty"`
	Text     string            `json:"text"`
	Original []byte            `json:"original_base64"`
}

// ReplayRequest is the optional body of a replay.
type ReplayRequest struct {
	// PastTimeout confirms that the message is to be sent although its timeout has run out.
	PastTimeout bool `json:"past_timeout"`
}
