package adminapi

import (
	"fmt"
	"slices"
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
	MessagesRetried    Trouble = "messages_retried"
	MessagesWait       Trouble = "messages_wait"
	OpenDeadLetters    Trouble = "dead_letters"
	MessagesExpired    Trouble = "messages_expired"
	Gaps               Trouble = "gaps"
	SessionsLost       Trouble = "sessions_lost"
	AlertsFailing      Trouble = "alerts_failing"
	ReloadFailed       Trouble = "reload_failed"
	RestartNeeded      Trouble = "restart_needed"
	CertificateEnding  Trouble = "certificate_ending"
	CertificateUnknown Trouble = "certificate_unreadable"
)

// Severity says how urgent a finding is.
type Severity string

const (
	// Critical means that messages do not arrive, or may not have.
	Critical Severity = "critical"
	// Warning can wait for the morning.
	Warning Severity = "warning"
)

// Finding is something that needs attention. Which fields are set depends on the trouble.
type Finding struct {
	Trouble  Trouble
	Severity Severity
	// PerNode says that another node may not have it.
	PerNode bool

	// At most one of Link, File and Channel says what it is about.
	Link    *Link
	File    string
	Channel string

	Count  int
	Time   time.Time
	Waited time.Duration
	Detail string
	// Items are the newest of what is counted, newest first.
	Items []Item
}

// Key is the same for as long as the finding lasts, and differs from that of every other.
func (f Finding) Key() string {
	about := f.File + f.Channel
	if f.Link != nil {
		about = f.Link.String()
	}
	return strings.TrimSpace(string(f.Trouble) + " " + about)
}

// Cause returns the code of the detail, where that is the reason for a failure.
func (f Finding) Cause() Cause {
	if f.Link != nil || f.Trouble == StoreFailing || f.Trouble == AlertsFailing {
		return CauseOf(f.Detail)
	}
	return ""
}

// IsLoss reports whether it lasts until someone marks its losses as handled.
func (f Finding) IsLoss() bool {
	return f.Trouble == MessagesExpired || f.Trouble == Gaps || f.Trouble == SessionsLost
}

// Preview returns the few items that fit into an overview.
func (f Finding) Preview() []Item {
	const few = 3
	return f.Items[:min(len(f.Items), few)]
}

// Findings returns what needs attention, the most urgent first. It is the one list
// of conditions behind the status command, its check, the overview and alerts.
func (s *Status) Findings() []Finding {
	var critical, others []Finding
	for _, finding := range slices.Concat(s.storeFindings(), s.linkFindings(), s.messageFindings(), s.setupFindings()) {
		if finding.Severity == Critical {
			critical = append(critical, finding)
		} else {
			others = append(others, finding)
		}
	}
	return append(critical, others...)
}

func criticalIf(urgent bool) Severity {
	if urgent {
		return Critical
	}
	return Warning
}

func (s *Status) storeFindings() (findings []Finding) {
	if s.Store.Error != "" {
		findings = append(findings, Finding{Trouble: StoreFailing, Severity: Critical, PerNode: true, Detail: s.Store.Error})
	}
	if s.Store.DiskLow {
		findings = append(findings, Finding{Trouble: DiskLow, Severity: Critical})
	}
	if len(s.Store.Overloads) > 0 {
		findings = append(findings, Finding{Trouble: Overloaded, Severity: Warning, PerNode: true, Detail: strings.Join(s.Store.Overloads, "\n")})
	}
	return findings
}

func (s *Status) linkFindings() (findings []Finding) {
	for _, link := range s.Links() {
		// A client that is away becomes critical once a message waits for it.
		if link.State == Disconnected {
			findings = append(findings, Finding{Trouble: LinkDown, Severity: criticalIf(link.Kind != Client), Link: &link, Detail: link.Detail})
		}
		if link.Warning != "" {
			findings = append(findings, Finding{Trouble: LinkWarning, Severity: Warning, Link: &link, Detail: link.Warning})
		}
		if len(link.Retries) > 0 {
			findings = append(findings, Finding{Trouble: MessagesRetried, Severity: Warning, Link: &link, Count: len(link.Retries), Detail: describeRetries(link.Retries)})
		}
		if waited := s.Time.Sub(link.Oldest); link.Waiting > 0 && waited > SlowAfter {
			findings = append(findings, Finding{
				Trouble: MessagesWait, Severity: criticalIf(len(link.Overdue) > 0), Link: &link, Count: link.Waiting, Waited: waited, Items: link.Overdue,
			})
		}
	}
	return findings
}

func (s *Status) messageFindings() (findings []Finding) {
	add := func(trouble Trouble, count int, items []Item) {
		if count > 0 {
			findings = append(findings, Finding{Trouble: trouble, Severity: Critical, Count: count, Items: items})
		}
	}
	add(OpenDeadLetters, s.DeadLetters, s.LatestDeadLetters)
	add(MessagesExpired, s.Losses.Expired.Count, s.Losses.Expired.Latest)
	add(Gaps, s.Losses.Gaps.Count, s.Losses.Gaps.Latest)
	add(SessionsLost, s.Losses.SessionsLost.Count, s.Losses.SessionsLost.Latest)
	return findings
}

func (s *Status) setupFindings() (findings []Finding) {
	for _, failure := range s.AlertFailures {
		findings = append(findings, Finding{Trouble: AlertsFailing, Severity: Warning, Channel: failure.Channel, Time: failure.Since, Detail: failure.Error})
	}
	if r := s.Reload; r != nil && r.Error != "" {
		findings = append(findings, Finding{Trouble: ReloadFailed, Severity: Warning, PerNode: true, Time: r.Time, Detail: r.Error})
	} else if r != nil && len(r.NeedRestart) > 0 {
		findings = append(findings, Finding{Trouble: RestartNeeded, Severity: Warning, PerNode: true, Detail: strings.Join(r.NeedRestart, ", ")})
	}
	for _, c := range s.Certificates {
		if c.Error != "" {
			findings = append(findings, Finding{Trouble: CertificateUnknown, Severity: Warning, PerNode: true, File: c.File, Detail: c.Error})
		} else if left := c.NotAfter.Sub(s.Time); left < RenewBefore {
			findings = append(findings, Finding{Trouble: CertificateEnding, Severity: criticalIf(left <= 0), PerNode: true, File: c.File, Time: c.NotAfter})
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
