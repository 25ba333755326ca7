package admin

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"ucrigw/gateway/internal/bridge"
	"ucrigw/gateway/internal/config"
	"ucrigw/internal/adminapi"
	"ucrigw/mappings"
	"ucrigw/schemas"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Trial is what a mapping makes of a message. Nothing is sent or stored for it.
type Trial struct {
	// Failure is why it, or items of its list, would become dead letters. One of the results holds the rest.
	Failure  string
	Inbound  *mappings.InboundResult
	Outbound *mappings.OutboundResult
	// Explanation is nil for a message that has not reached the mapping.
	Explanation *mappings.Explanation
}

// Network returns the network of this name.
func (s *Service) Network(name string) (*config.Network, error) {
	networks := s.Config().Networks
	for i := range networks {
		if networks[i].Name == name {
			return &networks[i], nil
		}
	}
	return nil, adminapi.Errorf(adminapi.NotFound, "there is no network %q", name)
}

// TryInbound maps a legacy message. The mapping is the network's or an edited copy,
// which sees the network's incident links whichever subtree it names.
func (s *Service) TryInbound(ctx context.Context, network *config.Network, mapping *mappings.Mapping, message *mappings.Arrival) (*Trial, error) {
	if limit := s.Config().MaxPayloadBytes(network); len(message.Payload) > limit {
		return &Trial{Failure: fmt.Sprintf("the payload has %d bytes, more than the limit of %d", len(message.Payload), limit)}, nil
	}
	message.Supports = func(participant ucri.OID, t ucri.MessageType) bool {
		return s.router.Session(network.Mapping.Subtree()).Supports(ctx, participant, t)
	}
	links := s.storedLinks(ctx, network)
	result, err := mapping.Translate(message, links)
	trial := &Trial{Inbound: &result, Explanation: mapping.Explain(message, links)}
	if len(result.Failures) > 0 {
		trial.Failure = result.Err().Error()
		if len(result.Messages)+len(result.Presence) == 0 {
			trial.Inbound = nil
		}
	}
	return conclude(trial, err)
}

// TryOutbound checks a message as the UCRM would, and maps it.
func (s *Service) TryOutbound(ctx context.Context, network *config.Network, mapping *mappings.Mapping, envelope ucri.Envelope, reference string) (*Trial, error) {
	if err := s.validate(&envelope.Payload); err != nil {
		return &Trial{Failure: err.Error()}, nil
	}
	if envelope.MessageID == "" {
		envelope.MessageID, envelope.SentDate = uuid.NewString(), ucri.Time{Time: time.Now().UTC()}
		envelope.Timeout, envelope.Ack = ucri.DefaultTimeout, ucri.AckNone
	}
	links := s.storedLinks(ctx, network)
	result, err := mapping.Outbound(envelope, reference, links)
	return conclude(&Trial{Outbound: &result, Explanation: mapping.ExplainOutbound(envelope, reference, links)}, err)
}

func (s *Service) validate(payload *ucri.Payload) error {
	settings := &s.Config().UCRM
	schema, err := settings.Schemas.Lookup(payload.Type.App, payload.Type.Version, payload.Type.Schema)
	if err != nil {
		return err
	}
	data, err := schemas.Decode([]byte(payload.Data), settings.Limits.MaxDepth)
	if err != nil {
		return err
	}
	return schema.Validate(data)
}

// TryLetter maps a dead letter as a replay would now. It returns nil for one
// that meets no mapping. Call it only beside [Service.View], which notes who looks.
func (s *Service) TryLetter(ctx context.Context, id int64) (*Trial, error) {
	letter, err := s.router.DeadLetter(ctx, id)
	if err != nil {
		return nil, letterError(id, err)
	}
	if network := networkAt(s.Config(), letter.From.OID); network != nil && letter.Form == audit.FormRawInput {
		message, err := bridge.Original(&letter)
		if err != nil {
			return nil, err
		}
		return s.TryInbound(ctx, network, network.Mapping, message)
	}
	var envelope ucri.Envelope
	if network := networkAt(s.Config(), letter.To.OID); network != nil && json.Unmarshal(letter.Original, &envelope) == nil {
		return s.TryOutbound(ctx, network, network.Mapping, envelope, letter.Reference)
	}
	return nil, nil
}

func conclude(trial *Trial, err error) (*Trial, error) {
	if failure, ok := errors.AsType[*mappings.Error](err); ok {
		return &Trial{Failure: failure.Error(), Explanation: trial.Explanation}, nil
	}
	return trial, err
}

// storedLinks lets a trial read the incident links.
type storedLinks struct {
	ctx     context.Context
	session *ucrm.Session
}

func (s *Service) storedLinks(ctx context.Context, network *config.Network) storedLinks {
	return storedLinks{ctx, s.router.Session(network.Mapping.Subtree())}
}

func (l storedLinks) IncidentID(number string) (string, bool, error) {
	return l.session.LinkedIncident(l.ctx, number)
}

func (l storedLinks) Number(incidentID string) (string, bool, error) {
	return l.session.LinkedNumber(l.ctx, strings.ToLower(incidentID))
}
