package admin

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

const (
	maxTermBytes = 255
	// maxParties bounds the participants that a part of a name may stand for.
	maxParties = 5000
)

// FilterError refuses one parameter of a search. Its code is [adminapi.BadRequest].
type FilterError struct {
	Parameter, Problem string
}

func (e *FilterError) Error() string { return e.Parameter + ": " + e.Problem }
func (e *FilterError) Unwrap() error {
	return &adminapi.Error{Code: adminapi.BadRequest, Message: e.Error()}
}

// MessageFilter reads the parameters q, state, since, until, sender, destination, network and before.
func (s *Service) MessageFilter(ctx context.Context, query url.Values, limit int) (audit.MessageFilter, error) {
	filter := audit.MessageFilter{Limit: limit}
	var addresses []Address
	if query.Get("q")+query.Get("sender")+query.Get("destination") != "" {
		var err error
		if addresses, err = s.Addresses(ctx); err != nil {
			return filter, err
		}
	}
	for _, parameter := range []struct {
		name string
		read func(text string) error
	}{
		{"q", func(text string) (err error) {
			filter.Term = text
			// Digits alone mean a number, although many a name has them too.
			if strings.ContainsFunc(text, unicode.IsLetter) || strings.Count(text, ".") > 1 {
				filter.TermParties, err = parties(addresses, text)
			}
			// A name without digits need not be looked for among the numbers, which takes longer.
			if len(filter.TermParties) > 0 && !strings.ContainsFunc(text, unicode.IsDigit) {
				filter.Term = ""
			}
			return err
		}},
		{"state", func(text string) (err error) { filter.State, err = parseState(text); return err }},
		{"since", func(text string) (err error) { filter.Since, _, err = parseTime(text); return err }},
		{"until", func(text string) (err error) { _, filter.Until, err = parseTime(text); return err }},
		{"sender", func(text string) (err error) { filter.Sources, err = knownParties(addresses, text); return err }},
		{"destination", func(text string) (err error) { filter.Destinations, err = knownParties(addresses, text); return err }},
		{"network", func(text string) (err error) { filter.Via, err = s.routeOf(text); return err }},
		{"before", func(text string) (err error) { filter.Before, err = parseCursor(text); return err }},
	} {
		switch text := strings.TrimSpace(query.Get(parameter.name)); {
		case text == "":
		case !display.IsPlain(text) || len(text) > maxTermBytes:
			return filter, &FilterError{parameter.name, fmt.Sprintf("give one line of text, of up to %d bytes", maxTermBytes)}
		default:
			if err := parameter.read(text); err != nil {
				return filter, &FilterError{parameter.name, err.Error()}
			}
		}
	}
	return filter, nil
}

// parties returns those with text as their OID or their legacy address, or in their name.
func parties(addresses []Address, text string) ([]ucri.OID, error) {
	var oids []ucri.OID
	// The trail remembers participants that the registry has forgotten.
	if oid, err := ucri.ParseOID(text); err == nil && strings.Contains(text, ".") {
		return append(oids, oid), nil
	}
	for _, a := range addresses {
		if strings.Contains(strings.ToLower(a.Name), strings.ToLower(text)) ||
			slices.ContainsFunc(a.Legacy, func(legacy LegacyAddress) bool { return strings.EqualFold(legacy.Address, text) }) {
			oids = append(oids, a.OID)
		}
	}
	if len(oids) > maxParties {
		return nil, fmt.Errorf("more than %d participants have this in their name; give more of it", maxParties)
	}
	return oids, nil
}

// knownParties refuses a misspelt name, which must not pass for a participant without messages.
func knownParties(addresses []Address, text string) ([]ucri.OID, error) {
	oids, err := parties(addresses, text)
	if err == nil && len(oids) == 0 {
		err = fmt.Errorf("no participant is called %q; give a part of a name, a legacy address or an OID", text)
	}
	return oids, err
}

func (s *Service) routeOf(name string) (audit.Route, error) {
	network, err := s.Network(name)
	if err != nil {
		return audit.Route{}, err
	}
	return audit.Route{Kind: audit.Subtree, OID: network.Mapping.Subtree()}, nil
}

func parseState(text string) (audit.Step, error) {
	switch state := audit.Step(text); state {
	case adminapi.Waiting:
		return audit.Accepted, nil
	case audit.Accepted, audit.Forwarded, audit.Delivered, audit.Expired, audit.DeadLettered:
		return state, nil
	default:
		return "", fmt.Errorf("%q is no state; give waiting, forwarded, delivered, expired or dead_letter", text)
	}
}

// parseTime returns the start and the end of the day, minute or second that text names. Without a zone it is in the gateway's.
func parseTime(text string) (start, end time.Time, err error) {
	if start, err = time.ParseInLocation(time.DateOnly, text, time.Local); err == nil {
		return start, start.AddDate(0, 0, 1), nil
	}
	for layout, length := range map[string]time.Duration{"2006-01-02T15:04": time.Minute, "2006-01-02T15:04:05": time.Second, time.RFC3339: time.Second} {
		if start, err = time.ParseInLocation(layout, text, time.Local); err == nil {
			return start, start.Add(length), nil
		}
	}
	return start, end, fmt.Errorf("%q is no time; write 2026-07-04, 2026-07-04T12:05 or 2026-07-04T10:05:00Z", text)
}

func parseCursor(text string) (cursor audit.Cursor, err error) {
	if _, err := fmt.Sscanf(text, "%d-%d", &cursor.Message, &cursor.RawInput); err != nil || cursorText(cursor) != text {
		return cursor, fmt.Errorf("%q is no place in the list; give what the page before had as next", text)
	}
	return cursor, nil
}

func cursorText(cursor audit.Cursor) string {
	if cursor == (audit.Cursor{}) {
		return ""
	}
	return fmt.Sprintf("%d-%d", cursor.Message, cursor.RawInput)
}
