package ucri1

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"

	"github.com/google/uuid"

	"ucrigw/adapters"
)

// takeIncident notes between whom the incident passes before it stores it, since an answer may come at once.
func (s *server) takeIncident(ctx context.Context, from *station, c call, fields object, payload []byte) reply {
	guid := cmp.Or(unlessNilGUID(fields.text("sharedIncidentId")), unlessNilGUID(fields.appendix("SharedIncidentId")),
		fields.text("id"), fields.appendix("IncidentId"), fmt.Sprintf("%x", sha256.Sum256(payload)))
	p := party{Partner: cmp.Or(fields.text("target"), fields.appendix("TargetId")), GUID: guid, Incident: incidentID(from, guid)}
	requests := fields.requestIDs()
	if sender := fields.text("sender"); sender != "" && !sameAddress(sender, from.address) {
		return s.reject(ctx, from, c, payload, fmt.Sprintf("this account speaks only as %s, and the incident names another sender; "+
			"the station's address in the gateway's configuration must be what it writes as sender", from.address))
	}
	if len(requests) > maxRequests || len(p.GUID) > maxNameBytes || len(p.Partner) > maxNameBytes {
		return s.reject(ctx, from, c, payload,
			fmt.Sprintf("the incident has more than %d resource requests, or a GUID or target of more than %d bytes", maxRequests, maxNameBytes))
	}

	defer s.incidentLocks.lock(p.Incident)()
	sent := sentRecord(s.gateway, from, p.Incident)
	var before parties
	err := sent.update(ctx, func(addressees parties) (party, error) {
		before = addressees
		return p, nil
	})
	for i := 0; i < len(requests) && err == nil; i++ {
		err = requestRecord(s.gateway, from, requests[i]).add(ctx, p)
	}
	if err != nil {
		return unavailable(err)
	}

	answer := s.submit(ctx, c, from.delivery(c.name, p.headers(), payload))
	if earlier, known := before.find(p.Partner); answer.status == http.StatusBadRequest && (!known || earlier.Refused) {
		p.Refused = true
		// Without the mark, the station hears of the refusal a second time, and its notes go to this partner too.
		answer.cause = sent.add(ctx, p)
	}
	return answer
}

// unlessNilGUID drops the GUID of all zeros. It comes from a system that has
// set none, and would make each incident replace the one before.
func unlessNilGUID(guid string) string {
	if id, err := uuid.Parse(guid); err == nil && id == uuid.Nil {
		return ""
	}
	return guid
}

func (p *party) headers() map[string]string {
	headers := map[string]string{partnerHeader: p.Partner, incidentHeader: p.Incident}
	if p.App != "" {
		headers[appHeader] = p.App
	}
	if len(p.Requests) > 0 {
		headers[requestsHeader] = string(encode(p.Requests))
	}
	return headers
}

// takeFollowUp stores a call that names its incident only by the GUID in its path.
func (s *server) takeFollowUp(ctx context.Context, from *station, c call, payload []byte) reply {
	sent, received, err := loadParties(ctx, s.gateway, from, incidentID(from, c.guid))
	if err != nil {
		return unavailable(err)
	}
	addressees, lack := c.addressees(sent, received)
	if len(addressees) == 0 {
		return refuse(c.notFound, "%s has %s through this gateway", from.address, lack)
	}
	deliveries := make([]adapters.Delivery, len(addressees))
	for i, p := range addressees {
		headers := p.headers()
		if c.kind == resourceAnswerKind {
			headers[requestHeader] = c.requestID
		}
		deliveries[i] = from.delivery(c.name, headers, payload)
	}
	if c.kind == noteKind {
		return s.submitNote(ctx, from, c, deliveries)
	}
	return s.submit(ctx, c, deliveries...)
}

// addressees returns the partners that a call is for, and what to say if there are none.
// A note is for all who share the incident, and an answer for the one who asked last.
func (c call) addressees(sent, received parties) (addressees parties, lack string) {
	switch c.kind {
	case noteKind:
		for _, p := range slices.Concat(sent, received) {
			if !p.Refused {
				addressees = addressees.with(p)
			}
		}
		return addressees, "neither sent nor received this incident"
	case resourceAnswerKind:
		received = slices.DeleteFunc(received, func(p party) bool { return !slices.Contains(p.Requests, c.requestID) })
		lack = "not received this resource request"
	default:
		lack = "not received this incident"
	}
	return received[max(0, len(received)-1):], lack
}
