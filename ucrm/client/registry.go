package client

import (
	"context"
	stdjson "encoding/json"
	"errors"
	"fmt"
	"net/url"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/ucri"
)

// Info asks the UCRM for its version and state.
func (c *Client) Info(ctx context.Context) (ucri.Info, error) {
	a, err := c.call(ctx, request{path: "/info"})
	if err != nil {
		return ucri.Info{}, err
	}
	var info ucri.Info
	if !a.decode(&info) || info.APIVersion == "" {
		return ucri.Info{}, a.unexpected()
	}
	return info, nil
}

// Registry lists the participants. If some records are unreadable, it returns
// the others along with an error.
func (c *Client) Registry(ctx context.Context) ([]ucri.Participant, error) {
	records, err := c.RegistryRecords(ctx)
	if err != nil {
		return nil, err
	}
	participants := make([]ucri.Participant, 0, len(records))
	for _, record := range records {
		var p ucri.Participant
		if json.Unmarshal(record, &p) == nil && p.ID != "" {
			participants = append(participants, p)
		}
	}
	if bad := len(records) - len(participants); bad > 0 {
		return participants, fmt.Errorf("%d of the registry's %d records cannot be read", bad, len(records))
	}
	return participants, nil
}

// RegistryRecords returns the registry's records unparsed and unchecked.
func (c *Client) RegistryRecords(ctx context.Context) ([]stdjson.RawMessage, error) {
	a, err := c.call(ctx, request{path: "/registry", maxBytes: maxListBytes})
	if err != nil {
		return nil, err
	}
	var body struct {
		Records []stdjson.RawMessage `json:"commParticipants"`
	}
	if !a.decodeLoosely(&body) || body.Records == nil {
		return nil, a.unexpected()
	}
	return body.Records, nil
}

// Participant fetches one record over the Client API. An unknown OID is a [Refusal].
func (c *Client) Participant(ctx context.Context, oid ucri.OID) (ucri.Participant, error) {
	a, err := c.call(ctx, request{path: "/registry/" + url.PathEscape(string(oid))})
	if e, ok := errors.AsType[*Error](err); ok {
		e.lookup = true
	}
	if err != nil {
		return ucri.Participant{}, err
	}
	var p ucri.Participant
	if !a.decode(&p) || p.ID != oid {
		return ucri.Participant{}, a.unexpected()
	}
	return p, nil
}
