package store

import (
	"fmt"
	"strings"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// The columns that messages, the trail and dead letters share.
const (
	subjectColumns      = "message_id, ref_message_id, source, destination, type, incident_id, reference, origin, route"
	subjectPlaceholders = "?, ?, ?, ?, ?, ?, ?, ?, ?"
)

func subjectValues(s *audit.Subject, more ...any) []any {
	return append([]any{
		s.MessageID, s.RefMessageID, string(s.Source), string(s.Destination), s.Message,
		s.IncidentID, s.Reference, routeText(s.From), routeText(s.To),
	}, more...)
}

func subjectFields(s *audit.Subject, more ...any) []any {
	return append([]any{
		&s.MessageID, &s.RefMessageID, (*string)(&s.Source), (*string)(&s.Destination), &s.Message,
		&s.IncidentID, &s.Reference, (*routeColumn)(&s.From), (*routeColumn)(&s.To),
	}, more...)
}

func routeText(route audit.Route) string {
	if route.OID == "" {
		return string(route.Kind)
	}
	return string(route.Kind) + ":" + string(route.OID)
}

type routeColumn audit.Route

func (r *routeColumn) Scan(value any) error {
	text, ok := value.(string)
	if !ok {
		return fmt.Errorf("a route is stored as %T", value)
	}
	kind, oid, _ := strings.Cut(text, ":")
	*r = routeColumn{Kind: audit.RouteKind(kind), OID: ucri.OID(oid)}
	return nil
}

func micros(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMicro()
}

type timeColumn time.Time

func (t *timeColumn) Scan(value any) error {
	stored, ok := value.(int64)
	if !ok {
		return fmt.Errorf("a time is stored as %T", value)
	}
	*t = timeColumn{}
	if stored != 0 {
		*t = timeColumn(time.UnixMicro(stored).UTC())
	}
	return nil
}

type durationColumn time.Duration

func (d *durationColumn) Scan(value any) error {
	stored, ok := value.(int64)
	if !ok {
		return fmt.Errorf("a duration is stored as %T", value)
	}
	*d = durationColumn(time.Duration(stored) * time.Microsecond)
	return nil
}
