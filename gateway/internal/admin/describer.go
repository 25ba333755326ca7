package admin

import (
	"context"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// describer turns the store's subjects into those of the API.
type describer struct {
	*Service

	names map[ucri.OID]string
}

func (s *Service) describer(ctx context.Context) (*describer, error) {
	listings, err := s.router.Registry(ctx)
	return s.describerOf(listings), err
}

func (s *Service) describerOf(listings []ucrm.Listing) *describer {
	names := make(map[ucri.OID]string, len(listings))
	for _, listing := range listings {
		names[listing.Participant.ID] = listing.Participant.SystemName
	}
	return &describer{s, names}
}

func (d *describer) subject(s *audit.Subject) adminapi.Subject {
	return adminapi.Subject{
		MessageID: s.MessageID, RefMessageID: s.RefMessageID, Message: s.Message, IncidentID: s.IncidentID, Reference: s.Reference,
		Source:      adminapi.Party{OID: s.Source, Name: d.names[s.Source], Via: d.End(s.From)},
		Destination: adminapi.Party{OID: s.Destination, Name: d.names[s.Destination], Via: d.End(s.To)},
	}
}

func (d *describer) item(id int64, at time.Time, subject *audit.Subject, detail string) adminapi.Item {
	return adminapi.Item{ID: id, Time: at, Subject: d.subject(subject), Detail: detail, Cause: adminapi.CauseOf(detail)}
}

// addItems names the latest of the dead letters, losses and overdue messages that status counts.
func (d *describer) addItems(ctx context.Context, status *adminapi.Status, index linkIndex) error {
	if status.DeadLetters > 0 {
		letters, err := d.router.DeadLetters(ctx, audit.DeadLetterFilter{State: audit.StateOpen, Limit: adminapi.MaxItems})
		if err != nil {
			return err
		}
		for _, l := range letters {
			status.LatestDeadLetters = append(status.LatestDeadLetters, d.item(l.ID, l.Time, &l.Subject, l.Reason))
		}
	}
	for kind, open := range status.Losses.ByKind() {
		if open.Count == 0 {
			continue
		}
		losses, err := d.router.Losses(ctx, audit.LossFilter{OnlyOpen: true, Kind: kind, Limit: adminapi.MaxItems})
		if err != nil {
			return err
		}
		for _, loss := range losses {
			open.Latest = append(open.Latest, d.item(loss.ID, loss.Time, &loss.Subject, loss.Detail))
		}
	}
	return d.addOverdue(ctx, status, index)
}

func (d *describer) addOverdue(ctx context.Context, status *adminapi.Status, index linkIndex) error {
	before := status.Time.Add(-adminapi.SlowAfter)
	for route, link := range index {
		if link.Waiting == 0 || !link.Oldest.Before(before) {
			continue
		}
		messages, err := d.router.WaitingSince(ctx, route, before, adminapi.MaxItems)
		if err != nil {
			return err
		}
		for _, m := range messages {
			link.Overdue = append(link.Overdue, d.item(m.ID, m.AcceptedAt, &m.Subject, ""))
		}
	}
	return nil
}
