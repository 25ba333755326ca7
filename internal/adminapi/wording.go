package adminapi

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"ucrigw/internal/display"
)

// Language is one that findings are worded in.
type Language string

// The languages. Any other value is English.
const (
	English Language = "en"
	German  Language = "de"
)

// Sprintf fills in the format that is in this language.
func (l Language) Sprintf(english, german string, args ...any) string {
	if l == German {
		return fmt.Sprintf(german, args...)
	}
	return fmt.Sprintf(english, args...)
}

// Time writes t in this machine's zone.
func (l Language) Time(t time.Time) string {
	return t.Local().Format(l.Sprintf(time.DateOnly, "02.01.2006") + " 15:04:05 MST")
}

// Summary says in a sentence what needs attention, for the commands, the console
// and alerts alike. It is one line, and leaves out the detail and the items.
func (f Finding) Summary(l Language) string { return display.Printable(f.summary(l)) }

func (f Finding) summary(l Language) string {
	if f.Link != nil {
		return f.linkSummary(l)
	}
	switch f.Trouble {
	case StoreFailing:
		return l.Sprintf("The store is failing, so all input is refused.", "Die Datenbank ist gestört, daher wird nichts angenommen.")
	case DiskLow:
		return l.Sprintf("The store's disk is nearly full. Input is refused, or soon will be; what waits is still delivered.",
			"Der Datenträger der Datenbank ist fast voll. Neue Nachrichten werden jetzt oder bald abgelehnt; wartende werden weiter zugestellt.")
	case Overloaded:
		return l.Sprintf("Input was refused at a limit within the last minute.", "In der letzten Minute wurden Nachrichten wegen eines Grenzwerts abgelehnt.")
	case OpenDeadLetters:
		return f.counted(l.Sprintf("open dead letter needs a decision.", "unzustellbare Nachricht braucht eine Entscheidung."),
			l.Sprintf("open dead letters need a decision.", "unzustellbare Nachrichten brauchen eine Entscheidung."))
	case MessagesExpired:
		return f.counted(l.Sprintf("message has expired, and may never have arrived.", "Nachricht ist abgelaufen und womöglich nie angekommen."),
			l.Sprintf("messages have expired, and may never have arrived.", "Nachrichten sind abgelaufen und womöglich nie angekommen."))
	case Gaps:
		return f.counted(l.Sprintf("gap in what was heard may have lost messages.", "Lücke im Empfang kann Nachrichten gekostet haben."),
			l.Sprintf("gaps in what was heard may have lost messages.", "Lücken im Empfang können Nachrichten gekostet haben."))
	case SessionsLost:
		return f.counted(l.Sprintf("broker session was lost, with any messages that waited in it.", "Broker-Sitzung ging verloren, samt den Nachrichten, die darin warteten."),
			l.Sprintf("broker sessions were lost, with any messages that waited in them.", "Broker-Sitzungen gingen verloren, samt den Nachrichten, die darin warteten."))
	case AlertsFailing:
		return l.Sprintf("The alert channel %q is failing.", "Der Meldeweg „%s“ ist gestört.", f.Channel)
	case ReloadFailed:
		return l.Sprintf("The reload at %s failed, so the configuration before it is in force.",
			"Das Neuladen am %s ist gescheitert, daher gelten die vorigen Einstellungen.", l.Time(f.Time))
	case RestartNeeded:
		return l.Sprintf("Some settings need a restart.", "Einige Einstellungen brauchen einen Neustart.")
	case CertificateEnding:
		return l.Sprintf("The certificate in %s is valid only until %s.", "Das Zertifikat in %s gilt nur bis %s.", f.File, l.Time(f.Time))
	case CertificateUnknown:
		return l.Sprintf("The certificate in %s cannot be read.", "Das Zertifikat in %s ist nicht lesbar.", f.File)
	default:
		return string(f.Trouble)
	}
}

func (f Finding) linkSummary(l Language) string {
	name := withAlias(f.Link.ID, f.Link.Name)
	if f.Link.Kind != Network {
		name = withAlias(f.Link.Name, f.Link.ID)
	}
	switch {
	case f.Trouble == LinkDown && f.Link.LoginFails:
		return l.Sprintf("%s cannot log in, and so is not fetching its messages.", "%s kann sich nicht anmelden und holt daher keine Nachrichten ab.", f.Link.Name)
	case f.Trouble == LinkWarning && f.Link.LoginFails:
		return l.Sprintf("The latest login of %s has failed.", "Die letzte Anmeldung von %s ist fehlgeschlagen.", f.Link.Name)
	case f.Trouble == LinkDown && f.Link.Kind == Client:
		return l.Sprintf("%s is not fetching its messages.", "%s holt keine Nachrichten ab.", f.Link.Name)
	case f.Trouble == LinkDown && f.Link.Kind == Peer:
		return l.Sprintf("The peer %s is not connected.", "Das Partner-UCRM %s ist nicht erreichbar.", name)
	case f.Trouble == LinkDown && f.Link.Kind == Hub:
		return l.Sprintf("The hub %s is not connected.", "Der Hub %s ist nicht erreichbar.", name)
	case f.Trouble == LinkDown:
		return l.Sprintf("The network %s is not connected.", "Das Netz %s ist getrennt.", name)
	case f.Trouble == MessagesRetried:
		return f.counted(l.Sprintf("message for %s is being retried.", "Nachricht an %s wird wiederholt.", name),
			l.Sprintf("messages for %s are being retried.", "Nachrichten an %s werden wiederholt.", name))
	case f.Trouble == MessagesWait:
		return f.counted(l.Sprintf("message is waiting for %s, for %s now.", "Nachricht wartet auf %s, seit %s.", name, Age(f.Waited)),
			l.Sprintf("messages are waiting for %s, the oldest for %s.", "Nachrichten warten auf %s, die älteste seit %s.", name, Age(f.Waited)))
	default:
		return l.Sprintf("%s has a problem.", "Bei %s gibt es ein Problem.", name)
	}
}

// counted puts the count before the sentence that agrees with it.
func (f Finding) counted(singular, plural string) string {
	if f.Count == 1 {
		return "1 " + singular
	}
	return fmt.Sprint(f.Count, " ", plural)
}

// Summary names the item in one line, with all that is known of its message.
func (i Item) Summary(l Language) string {
	var parts []string
	add := func(english, german, value string) {
		if value != "" {
			parts = append(parts, l.Sprintf(english, german, value))
		}
	}
	add("%s", "%s", l.Time(i.Time))
	add("number %s", "Nummer %s", i.Reference)
	add("from %s", "von %s", i.Source.label())
	add("to %s", "an %s", i.Destination.label())
	add("message %s", "Nachricht %s", i.MessageID)
	add("incident %s", "Einsatz %s", i.IncidentID)
	line := strings.Join(parts, ", ")
	if l == German && i.Cause != "" {
		line += ": " + i.Cause.Text(l) + " (" + i.Detail + ")"
	} else if i.Detail != "" {
		line += ": " + i.Detail
	}
	return display.Printable(line)
}

func (p Party) label() string { return cmp.Or(withAlias(p.Name, string(p.OID)), p.Via.ID) }

// withAlias writes "name (alias)", or just one of them if the other adds nothing.
func withAlias(name, alias string) string {
	if name == "" || alias == "" || name == alias {
		return cmp.Or(name, alias)
	}
	return name + " (" + alias + ")"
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
