package alert

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/ucrm/ucri"
)

// maxDetailBytes bounds a finding's detail, and each item's, so that chat services take the alert.
const maxDetailBytes = 1000

// State says what an event tells of its finding.
type State string

// The states.
const (
	Problem  State = "problem"
	Resolved State = "resolved"
	Test     State = "test"
)

// Event is one piece of news on a finding. It holds no payload.
type Event struct {
	// Key is the same in all events of one finding.
	Key      string            `json:"key"`
	State    State             `json:"state"`
	Time     time.Time         `json:"time"`
	Trouble  adminapi.Trouble  `json:"trouble,omitzero"`
	Severity adminapi.Severity `json:"severity,omitzero"`
	Summary  string            `json:"summary"`
	Detail   string            `json:"detail,omitzero"`
	Cause    adminapi.Cause    `json:"cause_code,omitzero"`
	// Channel names the channel that is failing, if that is the trouble.
	Channel string `json:"channel,omitzero"`
	Count   int    `json:"count,omitzero"`
	// Items are those that no earlier event has named, oldest first. More says that there may be others.
	Items []adminapi.Item `json:"items,omitempty"`
	More  bool            `json:"more,omitzero"`
}

// problemEvent names the items of f whose ids are above lastItem.
func problemEvent(f adminapi.Finding, lastItem int64, now time.Time, language adminapi.Language) *Event {
	event := &Event{
		Key: f.Key(), State: Problem, Time: now, Trouble: f.Trouble, Severity: f.Severity,
		Summary: f.Summary(language), Detail: display.Shorten(f.Detail, maxDetailBytes), Cause: f.Cause(), Channel: f.Channel, Count: f.Count,
	}
	for _, item := range slices.Backward(f.Items) {
		if item.ID > lastItem {
			item.Detail = display.Shorten(item.Detail, maxDetailBytes)
			event.Items = append(event.Items, item)
		}
	}
	event.More = len(event.Items) == adminapi.MaxItems && f.Count > adminapi.MaxItems
	return event
}

// Origin names the gateway and the node that an alert comes from.
type Origin struct {
	Gateway string   `json:"gateway"`
	OID     ucri.OID `json:"oid"`
	Node    string   `json:"node"`
}

// Alert is one message to people, with all the events that were due. It is the webhook's body.
type Alert struct {
	// Title is one line. Text is the whole alert, under the name that chat services read.
	Title string `json:"title"`
	Text  string `json:"text"`
	Origin

	Events []*Event `json:"events"`
}

func (s *Settings) compose(events []*Event) *Alert {
	l, gateway := s.Language, display.Printable(s.Origin.Gateway)
	var text strings.Builder
	for _, event := range events {
		event.write(&text, l)
	}
	text.WriteString(l.Sprintf("%s (%s), node %s", "%s (%s), Knoten %s", gateway, s.Origin.OID, display.Printable(s.Origin.Node)))

	first := slices.MaxFunc(events, func(a, b *Event) int { return a.urgency() - b.urgency() })
	title := fmt.Sprintf("[%s] %s", gateway, first.headline(l))
	if len(events) > 1 {
		title += l.Sprintf(" (and %d more)", " (und %d weitere)", len(events)-1)
	}
	return &Alert{Title: title, Text: text.String(), Origin: s.Origin, Events: events}
}

func (e *Event) urgency() int {
	switch {
	case e.State != Problem:
		return 0
	case e.Severity != adminapi.Critical:
		return 1
	default:
		return 2
	}
}

func (e *Event) headline(l adminapi.Language) string {
	switch {
	case e.State == Test:
		return e.Summary
	case e.State == Resolved:
		return l.Sprintf("RESOLVED, no longer so: %s", "ENTWARNUNG, gilt nicht mehr: %s", e.Summary)
	case e.Severity == adminapi.Critical:
		return l.Sprintf("CRITICAL: %s", "KRITISCH: %s", e.Summary)
	default:
		return l.Sprintf("WARNING: %s", "WARNUNG: %s", e.Summary)
	}
}

// write indents all foreign text, so that none can pass for a headline.
func (e *Event) write(text *strings.Builder, l adminapi.Language) {
	fmt.Fprintf(text, "%s\n  %s\n", e.headline(l), l.Sprintf("As of %s", "Stand %s", l.Time(e.Time)))
	if e.Cause != "" {
		fmt.Fprintf(text, "  %s\n", e.Cause.Text(l))
	}
	for line := range strings.Lines(e.Detail) {
		fmt.Fprintf(text, "  %s\n", display.Printable(strings.TrimRight(line, "\r\n")))
	}
	for _, item := range e.Items {
		fmt.Fprintf(text, "  - %s\n", item.Summary(l))
	}
	if e.More {
		text.WriteString(l.Sprintf("  These are the latest. The console has the others.\n", "  Dies sind die neuesten. Die übrigen zeigt die Konsole.\n"))
	}
	text.WriteString("\n")
}
