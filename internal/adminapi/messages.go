package adminapi

import (
	"time"

	"ucrigw/ucrm/audit"
)

// Waiting is the state of a message whose last step is [audit.Accepted]. The other states are named for their step.
const Waiting audit.Step = "waiting"

// Message is one attempt to deliver a message or a receipt, or raw input that became a dead letter.
type Message struct {
	// Time is when it arrived.
	Time  time.Time  `json:"time"`
	State audit.Step `json:"state"`
	Subject

	EndedAt time.Time `json:"ended_at,omitzero"`
	// ReceiptStatus is what a receipt reports.
	ReceiptStatus int    `json:"receipt_status,omitzero"`
	DeadLetterID  int64  `json:"dead_letter_id,omitzero"`
	Cause         Cause  `json:"cause_code,omitzero"`
	Detail        string `json:"detail,omitzero"`
}

// MessagePage is a part of the list of messages, newest first.
type MessagePage struct {
	Messages []Message `json:"messages"`
	// Next is the parameter "before" of the next page, if there is one.
	Next string `json:"next,omitzero"`
}

// Period counts the messages that ended from its start until that of the next. Receipts do not count.
type Period struct {
	Start       time.Time `json:"start"`
	Delivered   int64     `json:"delivered"`
	Expired     int64     `json:"expired"`
	DeadLetters int64     `json:"dead_letters"`
	// MeanDelay and MaxDelay are the seconds from acceptance to delivery.
	MeanDelay float64 `json:"mean_delay_seconds"`
	MaxDelay  float64 `json:"max_delay_seconds"`
}

// History is the traffic of the last day by the hour, and that of the last week by six hours, oldest first.
type History struct {
	Day  []Period `json:"day"`
	Week []Period `json:"week"`
}
