package admin

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"ucrigw/gateway/internal/bridge"
	"ucrigw/gateway/internal/config"
	"ucrigw/mappings"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// DryRun is what a mapping makes of a message. Nothing is sent or stored for it.
type DryRun struct {
	// Failure is why it, or items of its list, would become dead letters. One of the results holds the rest.
	Failure  string
	Inbound  *mappings.InboundResult
	Outbound *mappings.OutboundResult
	// Explanation is nil for a message that has not reached the mapping.
	Explanation *mappings.Explanation
}

// DryRunInbound maps a legacy message. The mapping is the network's or an edited copy,
// which sees the network's incident links whichever subtree it names.
func (s *Service) DryRunInbound(ctx context.Context, network *config.Network, mapping *mappings.Mapping, message *mappings.Arrival) (*DryRun, error) {
	if limit := network.MaxPayloadBytes; len(message.Payload) > limit {
		return &DryRun{Failure: fmt.Sprintf("the payload has %d bytes, more than the limit of %d", len(message.Payload), limit)}, nil
	}
	message.Supports = func(participant ucri.OID, t ucri.MessageType) bool {
		return s.router.Session(network.Mapping.Subtree()).Supports(ctx, participant, t)
	}
	links := bridge.StoredLinks(ctx, s.router.Session(network.Mapping.Subtree()))
	result, err := mapping.Translate(message, links)
	run := &DryRun{Inbound: &result, Explanation: mapping.Explain(message, links)}
	if len(result.Failures) > 0 {
		run.Failure = result.Err().Error()
		if len(result.Messages)+len(result.Presence) == 0 {
			run.Inbound = nil
		}
	}
	return withMappingFailure(run, err)
}

// DryRunOutbound checks a message as the UCRM would, and maps it.
func (s *Service) DryRunOutbound(ctx context.Context, network *config.Network, mapping *mappings.Mapping, envelope ucri.Envelope, reference string) (*DryRun, error) {
	if err := s.validate(&envelope.Payload); err != nil {
		return &DryRun{Failure: err.Error()}, nil
	}
	if envelope.MessageID == "" {
		envelope.MessageID, envelope.SentDate = uuid.NewString(), ucri.Time{Time: time.Now().UTC()}
		envelope.Timeout, envelope.Ack = ucri.DefaultTimeout, ucri.AckNone
	}
	links := bridge.StoredLinks(ctx, s.router.Session(network.Mapping.Subtree()))
	result, err := mapping.Outbound(envelope, reference, links)
	return withMappingFailure(&DryRun{Outbound: &result, Explanation: mapping.ExplainOutbound(envelope, reference, links)}, err)
}

func (s *Service) validate(payload *ucri.Payload) error {
	settings := &s.Config().UCRM
	schema, err := settings.Schemas.Lookup(payload.Type.App, payload.Type.Version, payload.Type.Schema)
	if err != nil {
		return err
	}
	return schema.ValidateJSON([]byte(payload.Data), settings.Limits.MaxDepth)
}

// DryRunLetter maps a dead letter as a replay would now. It returns nil for one
// that meets no mapping. Call it only beside [Service.View], which notes who looks.
func (s *Service) DryRunLetter(ctx context.Context, id int64) (*DryRun, error) {
	letter, err := s.router.DeadLetter(ctx, id)
	if err != nil {
		return nil, letterError(id, err)
	}
	if network := networkAt(s.Config(), letter.From.OID); network != nil && letter.Form == audit.FormRawInput {
		message, err := bridge.Original(&letter)
		if err != nil {
			return nil, err
		}
		return s.DryRunInbound(ctx, network, network.Mapping, message)
	}
	var envelope ucri.Envelope
	if network := networkAt(s.Config(), letter.To.OID); network != nil && json.Unmarshal(letter.Original, &envelope) == nil {
		return s.DryRunOutbound(ctx, network, network.Mapping, envelope, letter.Reference)
	}
	return nil, nil
}

// withMappingFailure makes a mapping's error the result of the dry run. Any other error stays one.
func withMappingFailure(run *DryRun, err error) (*DryRun, error) {
	if failure, ok := errors.AsType[*mappings.Error](err); ok {
		return &DryRun{Failure: failure.Error(), Explanation: run.Explanation}, nil
	}
	return run, err
}
