package adminapi

import (
	"fmt"
	"strings"
	"time"
)

const (
	// SlowAfter is how long a message may wait before that is a finding.
	SlowAfter = time.Minute
	// RenewBefore is how long before its end a certificate is a finding.
	RenewBefore = 30 * 24 * time.Hour
)

// Trouble is a kind of finding.
type Trouble string

// What can need an operator's attention.
const (
	StoreFailing       Trouble = "store_failing"
	DiskLow            Trouble = "disk_low"
	Overloaded         Trouble = "overloaded"
	LinkDown           Trouble = "link_down"
	LinkWarning        Trouble = "link_warning"
	InputLost          Trouble = "input_lost"
	MessagesRetried    Trouble = "messages_retried"
	MessagesWait       Trouble = "messages_wait"
	OpenDeadLetters    Trouble = "dead_letters"
	ReloadFailed       Trouble = "reload_failed"
	RestartNeeded      Trouble = "restart_needed"
	CertificateEnding  Trouble = "certificate_ending"
	CertificateUnknown Trouble = "certificate_unreadable"
)

// Finding is something that needs attention. Which fields are set depends on the trouble.
type Finding struct {
	Trouble Trouble
	Link    *Link
	File    string
	Count   int
	Time    time.Time
	Detail  string
}

// Findings returns what needs attention, the most urgent first.
func (s *Status) Findings() []Finding {
	var findings []Finding
	if s.Store.Error != "" {
		findings = append(findings, Finding{Trouble: StoreFailing, Detail: s.Store.Error})
	}
	if s.Store.DiskLow {
		findings = append(findings, Finding{Trouble: DiskLow})
	}
	for _, reason := range s.Store.Overloads {
		findings = append(findings, Finding{Trouble: Overloaded, Detail: reason})
	}
	for _, link := range s.Links() {
		if link.State == Disconnected {
			findings = append(findings, Finding{Trouble: LinkDown, Link: &link, Detail: link.Detail})
		}
		if link.Warning != "" {
			findings = append(findings, Finding{Trouble: LinkWarning, Link: &link, Detail: link.Warning})
		}
		for _, notice := range link.Notices {
			findings = append(findings, Finding{Trouble: InputLost, Link: &link, Time: notice.Time, Detail: notice.Detail})
		}
		if len(link.Retries) > 0 {
			findings = append(findings, Finding{Trouble: MessagesRetried, Link: &link, Count: len(link.Retries), Detail: describeRetries(link.Retries)})
		}
		if link.Waiting > 0 && s.Time.Sub(link.Oldest) > SlowAfter {
			findings = append(findings, Finding{Trouble: MessagesWait, Link: &link, Count: link.Waiting, Time: link.Oldest})
		}
	}
	if s.DeadLetters > 0 {
		findings = append(findings, Finding{Trouble: OpenDeadLetters, Count: s.DeadLetters})
	}
	if r := s.Reload; r != nil && r.Error != "" {
		findings = append(findings, Finding{Trouble: ReloadFailed, Time: r.Time, Detail: r.Error})
	} else if r != nil && len(r.NeedRestart) > 0 {
		findings = append(findings, Finding{Trouble: RestartNeeded, Detail: strings.Join(r.NeedRestart, ", ")})
	}
	for _, c := range s.Certificates {
		if c.Error != "" {
			findings = append(findings, Finding{Trouble: CertificateUnknown, File: c.File, Detail: c.Error})
		} else if c.NotAfter.Sub(s.Time) < RenewBefore {
			findings = append(findings, Finding{Trouble: CertificateEnding, File: c.File, Time: c.NotAfter})
		}
	}
	return findings
}

// describeRetries gives a line for each different answer, with the oldest message that got it.
func describeRetries(retries []Retry) string {
	const maxLines = 10
	var oldest []Retry
	counts := map[string]int{}
	for _, r := range retries {
		if counts[r.LastAnswer]++; counts[r.LastAnswer] == 1 {
			oldest = append(oldest, r)
		}
	}
	var lines []string
	for _, r := range oldest[:min(len(oldest), maxLines)] {
		line := fmt.Sprintf("%s from %s to %s, try %d: %s", r.MessageID, r.Source, r.Destination, r.Tries, r.LastAnswer)
		if others := counts[r.LastAnswer] - 1; others > 0 {
			line += fmt.Sprintf(" (the same for %d more)", others)
		}
		lines = append(lines, line)
	}
	if len(oldest) > maxLines {
		lines = append(lines, "ucrigw status --json has the other answers")
	}
	return strings.Join(lines, "\n")
}

// Age writes a duration roughly, such as "3 h 12 min".
func Age(d time.Duration) string {
	const day = 24 * time.Hour
	switch d = max(d, 0); {
	case d < time.Minute:
		return fmt.Sprintf("%d s", d/time.Second)
	case d < time.Hour:
		return fmt.Sprintf("%d min", d/time.Minute)
	case d < day:
		return fmt.Sprintf("%d h %d min", d/time.Hour, d%time.Hour/time.Minute)
	default:
		return fmt.Sprintf("%d d %d h", d/day, d%day/time.Hour)
	}
}
