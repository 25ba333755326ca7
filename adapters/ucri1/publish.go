package ucri1

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/syncutil"
)

// publisher turns the mapping's messages into calls to the stations, during one Run.
type publisher struct {
	*adapter
	gateway adapters.Gateway
	// fetched holds a fetchedList for each catalogue of a station.
	fetched sync.Map
	// unfinished holds the progress of a message that has failed midway, for each station and partner.
	unfinished sync.Map
}

// progress keeps a retry from repeating those of a message's calls that were confirmed.
type progress struct {
	message [sha256.Size]byte
	calls   int
}

// errAlreadyTold says that a call would tell the station nothing new.
var errAlreadyTold = errors.New("the station knows this already")

func refusedf(format string, args ...any) error {
	return &adapters.RefusedError{Reason: fmt.Sprintf(format, args...)}
}

func (p *publisher) publish(ctx context.Context, message *adapters.Message) error {
	name, isOutbound := strings.CutPrefix(message.Topic, outbound)
	name, isList := strings.CutSuffix(name, listSuffix)
	op, known := operationNamed(name)
	to := p.stationAt(message.Key)
	switch {
	case !isOutbound || !known || op.kind == homeKind || op.kind == authorizeKind || isList && op.kind != catalogueKind:
		return refusedf("the topic names no operation of UCRI 1; use one such as %sincidents", outbound)
	case to == nil:
		return refusedf("the adapter has no station %q; add it under stations, and give the rule key: ${to}", message.Key)
	case len(message.Payload) > p.maxMessageBytes:
		return refusedf("the message has %d bytes, more than the %d that max_message_bytes allows", len(message.Payload), p.maxMessageBytes)
	case isList:
		return p.keepCatalogue(ctx, to, op.name, message.Payload)
	}
	var err error
	if op.kind == catalogueKind {
		err = p.fetchCatalogue(ctx, to, call{operation: op}, message.Headers)
	} else {
		err = p.callForEach(ctx, to, op, message)
	}
	if _, refused := errors.AsType[*adapters.RefusedError](err); err != nil && !refused {
		syncutil.Wake(to.probeNow)
	}
	return to.wrapError(err)
}

// callForEach makes one call of a body that is an object, and one for each item of a list.
func (p *publisher) callForEach(ctx context.Context, to *station, op operation, message *adapters.Message) error {
	d, err := readDocument(message.Payload)
	if err != nil {
		return refusedf("%v", err)
	}
	route, state := [2]string{to.address, message.Headers[partnerHeader]}, progress{message: sha256.Sum256(message.Payload)}
	if earlier, found := p.unfinished.LoadAndDelete(route); found && earlier.(progress).message == state.message {
		state = earlier.(progress)
	}
	for _, body := range listOf(d.value)[state.calls:] {
		err := p.callOnce(ctx, to, op, objectOf(body), message.Headers)
		if err == nil || errors.Is(err, errAlreadyTold) {
			state.calls++
			continue
		}
		if _, refused := errors.AsType[*adapters.RefusedError](err); state.calls > 0 && !refused {
			p.unfinished.Store(route, state)
			// Only the text is kept, since the error must not claim that nothing was sent.
			return fmt.Errorf("call %d: %s", state.calls+1, err.Error())
		}
		return err
	}
	return nil
}

func (p *publisher) callOnce(ctx context.Context, to *station, op operation, body object, headers map[string]string) (err error) {
	c, partner := call{operation: op}, []string{headers[partnerHeader], cmp.Or(headers[partnerOIDHeader], headers[partnerHeader])}
	if op.kind == resourceAnswerKind {
		c.requestID = body.text("requestId")
		c.guid, err = p.incidentOfRequest(ctx, to, c.requestID, partner)
	} else {
		c.guid, err = p.prepareIncident(ctx, to, op, body, partner, headers[appHeader])
	}
	if err != nil {
		return err
	}
	to.client.adaptToVersion(body)
	answer, err := to.client.call(ctx, c, encode(body), "")
	if err != nil {
		return err
	}
	return answer.Err()
}

func (p *publisher) incidentOfRequest(ctx context.Context, to *station, requestID string, partner []string) (guid string, err error) {
	asked, _, err := requestRecord(p.gateway, to, requestID).load(ctx)
	request, found := asked.find(partner...)
	if err == nil && !found {
		err = refusedf("%s has sent no resource request with this id to %s", to.address, partner[0])
	}
	return request.GUID, err
}

// prepareIncident brings the records up to date for a call about an incident. It
// returns the GUID as the station knows it, and writes that into the body.
func (p *publisher) prepareIncident(ctx context.Context, to *station, op operation, body object, partner []string, app string) (guid string, err error) {
	given := body.text("sharedIncidentId")
	if given == "" {
		return "", refusedf("the body has no sharedIncidentId")
	}
	incident := incidentID(to, given)
	defer p.incidentLocks.lock(incident)()
	sent, received, err := loadParties(ctx, p.gateway, to, incident)
	if err != nil {
		return "", err
	}
	known, _ := slices.Concat(received, sent).find(partner...)
	guid = cmp.Or(known.GUID, given)
	key, _ := body.key("sharedIncidentId")
	body[key] = guid

	switch {
	case op.kind == incidentKind:
		// The station may answer before it has confirmed the call, so the record comes first.
		err = receivedRecord(p.gateway, to, incident).update(ctx, func(senders parties) (party, error) {
			earlier, _ := senders.find(partner...)
			requests, err := addRequests(earlier.Requests, body.requestIDs())
			return party{Partner: partner[0], GUID: guid, Incident: given, App: cmp.Or(app, earlier.App), Requests: requests}, err
		})
	case op.name == retrievedName && strings.EqualFold(body.text("status"), "Rejected") && sent.wasRefused(partner...):
		err = errAlreadyTold
	case op.kind == acknowledgementKind:
		err = p.checkAcknowledgement(ctx, to, incident, sent, partner)
	}
	return guid, err
}

// addRequests keeps the earlier ids, since the station may still answer those.
func addRequests(earlier, ids []string) ([]string, error) {
	all := slices.Concat(earlier, slices.DeleteFunc(ids, func(id string) bool { return slices.Contains(earlier, id) }))
	if len(all) > maxRequests || slices.ContainsFunc(all, func(id string) bool { return len(id) > maxNameBytes }) {
		return nil, refusedf("the incident has more than %d resource requests, or one whose id has more than %d bytes", maxRequests, maxNameBytes)
	}
	return all, nil
}

// checkAcknowledgement lets only a partner answer to whom the station has sent the incident.
func (p *publisher) checkAcknowledgement(ctx context.Context, to *station, incident string, sent parties, partner []string) error {
	addressee, found := sent.find(partner...)
	if !found {
		return refusedf("%s has not sent this incident to %s", to.address, partner[0])
	}
	if !addressee.Refused {
		return nil
	}
	// It has arrived after all, by a replay.
	addressee.Refused = false
	return sentRecord(p.gateway, to, incident).add(ctx, addressee)
}
