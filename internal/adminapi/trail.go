package adminapi

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// MaxTraceLimit is the most messages that one trace returns.
const MaxTraceLimit = 10_000

// Subject identifies the message that a record is about, as far as it is known.
type Subject struct {
	MessageID string `json:"message_id,omitzero"`
	// RefMessageID is set on a receipt, and names the message that it is about.
	RefMessageID string `json:"ref_message_id,omitzero"`
	// Message is the type, as app/version/schema.
	Message    string `json:"message,omitzero"`
	IncidentID string `json:"incident_id,omitzero"`
	// Reference is the id that a legacy network knows the message by.
	Reference   string `json:"reference,omitzero"`
	Source      Party  `json:"source,omitzero"`
	Destination Party  `json:"destination,omitzero"`
}

// Party is a message's sender or recipient.
type Party struct {
	OID ucri.OID `json:"oid,omitzero"`
	// Name is what the registry calls it today.
	Name string `json:"name,omitzero"`
	Via  End    `json:"via,omitzero"`
}

// Step is one line of the audit trail.
type Step struct {
	Time time.Time  `json:"time"`
	Step audit.Step `json:"step"`
	Subject

	Rule         string `json:"rule,omitzero"`
	Actor        string `json:"actor,omitzero"`
	DeadLetterID int64  `json:"dead_letter_id,omitzero"`
	Detail       string `json:"detail,omitzero"`
	// Cause is the code of Detail, on a step that is a failure.
	Cause Cause `json:"cause_code,omitzero"`
}

// Timeline is the steps of one message, oldest first. A step that belongs to no
// message, such as a login, is a timeline of its own.
type Timeline struct {
	Subject

	Steps []Step
}

// Timelines groups steps that are in the order of time.
func Timelines(steps []Step) []*Timeline {
	var timelines []*Timeline
	type key struct {
		messageID    string
		deadLetterID int64
	}
	candidates := map[key][]*Timeline{}
	for _, step := range steps {
		k := key{messageID: step.MessageID}
		if step.MessageID == "" {
			k.deadLetterID = step.DeadLetterID
		}
		i := slices.IndexFunc(candidates[k], func(t *Timeline) bool {
			return compatible(t.Source, step.Source) && compatible(t.Destination, step.Destination)
		})
		if i >= 0 {
			candidates[k][i].add(step)
			continue
		}
		timeline := &Timeline{Subject: step.Subject, Steps: []Step{step}}
		timelines = append(timelines, timeline)
		if k != (key{}) {
			candidates[k] = append(candidates[k], timeline)
		}
	}
	return timelines
}

// compatible allows for a dead letter, which may not know its addresses until it is replayed.
func compatible(a, b Party) bool { return a.OID == b.OID || a.OID == "" || b.OID == "" }

func (t *Timeline) add(step Step) {
	t.Steps = append(t.Steps, step)
	t.Message, t.IncidentID = cmp.Or(t.Message, step.Message), cmp.Or(t.IncidentID, step.IncidentID)
	t.Reference = cmp.Or(t.Reference, step.Reference)
	if step.Step == audit.Accepted {
		t.Source, t.Destination = step.Source, step.Destination
	}
}

// Latest returns the step that says where the message is now. It is
// [audit.Accepted] while the message waits.
func (t *Timeline) Latest() Step {
	for _, step := range slices.Backward(t.Steps) {
		if !slices.Contains([]audit.Step{audit.Viewed, audit.Duplicate, audit.Retried, audit.LateReceipt, audit.Handled}, step.Step) {
			return step
		}
	}
	return t.Steps[len(t.Steps)-1]
}

// ReceiptStatus is what a receipt reports, such as 502. It is 0 for all else.
func (t *Timeline) ReceiptStatus() (status int) {
	if first := t.Steps[0]; t.RefMessageID != "" && first.Step == audit.Accepted {
		_, _ = fmt.Sscanf(first.Detail, "status %d", &status) // A replayed receipt may not say.
	}
	return status
}

// ReceiptSummary says what a receipt reports about its message, and then how far the
// receipt itself has come. That bad news was delivered must not read as good news.
func (t *Timeline) ReceiptSummary(l Language) string {
	news := l.Sprintf("Receipt.", "Quittung.")
	switch status := t.ReceiptStatus(); ucri.DeliveryStatus(status) {
	case 0:
	case ucri.Delivered:
		news = l.Sprintf("Receipt with status %d: the message arrived.", "Quittung mit Status %d: Die Nachricht kam an.", status)
	case ucri.TimedOut:
		news = l.Sprintf("Receipt with status %d: the message ran out of time.", "Quittung mit Status %d: Die Frist der Nachricht lief ab.", status)
	default:
		news = l.Sprintf("Receipt with status %d: the message did not arrive.", "Quittung mit Status %d: Die Nachricht kam nicht an.", status)
	}
	switch t.Latest().Step {
	case audit.Delivered:
		if strings.HasPrefix(t.Latest().Detail, "not relayed") {
			return news + l.Sprintf(" The mapping does not pass this on.", " Das Mapping gibt das nicht weiter.")
		}
		return news + l.Sprintf(" Its sender was told.", " Der Absender wurde informiert.")
	case audit.Accepted, audit.Forwarded, audit.Replayed:
		return news + l.Sprintf(" Its sender has not been told yet.", " Der Absender weiß es noch nicht.")
	default:
		return news + l.Sprintf(" Its sender could NOT be told.", " Der Absender konnte NICHT informiert werden.")
	}
}

// IsMessage is false for a login and the like.
func (t *Timeline) IsMessage() bool { return t.MessageID != "" || t.Steps[0].DeadLetterID != 0 }

// ByPerson reports whether the step is one of people and accounts, and not of a message.
func (s Step) ByPerson() bool {
	return slices.Contains([]audit.Step{audit.Login, audit.LoginFailed, audit.Viewed, audit.Replayed, audit.Discarded, audit.Handled, audit.BackedUp, audit.Captured, audit.Reloaded}, s.Step)
}
