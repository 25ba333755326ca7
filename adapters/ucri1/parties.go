package ucri1

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"ucrigw/adapters"
)

const (
	// keepParties is for how long after an incident's last version calls about it find their way.
	keepParties = 90 * 24 * time.Hour
	// maxParties, maxRequests and maxNameBytes keep a record within what a checkpoint holds.
	maxParties   = 16
	maxRequests  = 200
	maxNameBytes = 255
)

// incidentID returns the UUID of what a station calls an incident. A name that
// is no GUID gets one that is the station's own. Partners keep it, so its recipe must never change.
func incidentID(s *station, guid string) string {
	guid = strings.TrimSpace(guid)
	if id, err := uuid.Parse(guid); err == nil {
		return id.String()
	}
	return uuid.NewSHA1(uuid.NameSpaceURL, []byte("ucri1:"+strings.ToLower(s.address)+"/"+guid)).String()
}

// party is a partner with whom a station shares an incident. Checkpoints hold
// it as JSON, which later releases must read.
type party struct {
	Partner string `json:"partner"`
	// GUID is the incident as the station spells it, and Incident as the partner does.
	GUID     string `json:"guid"`
	Incident string `json:"incident"`
	// App and Requests are of an incident that the station has received.
	App      string   `json:"app,omitempty"`
	Requests []string `json:"requests,omitempty"`
	// Refused marks an incident that the station has sent in vain. The party is
	// kept all the same, since an operator may replay the dead letter.
	Refused bool `json:"refused,omitempty"`
}

// parties are in the order of their latest incident.
type parties []party

// find takes the names that one partner goes by.
func (ps parties) find(names ...string) (party, bool) {
	for _, p := range slices.Backward(ps) {
		if slices.ContainsFunc(names, func(name string) bool { return sameAddress(name, p.Partner) }) {
			return p, true
		}
	}
	return party{}, false
}

// wasRefused reports whether the incident for this partner was answered with 400.
// The receipt for an unknown target names no partner, and then any such incident counts.
func (ps parties) wasRefused(names ...string) bool {
	if p, found := ps.find(names...); found {
		return p.Refused
	}
	return slices.ContainsFunc(ps, func(p party) bool { return p.Refused })
}

// with puts p last, in place of an earlier entry of its partner.
func (ps parties) with(p party) parties {
	ps = slices.DeleteFunc(slices.Clone(ps), func(other party) bool { return sameAddress(other.Partner, p.Partner) })
	return append(ps[max(0, len(ps)+1-maxParties):], p)
}

// record is one list of parties in the gateway's checkpoints. Each station has its
// own, so that none can take over another's incident by naming its GUID.
type record struct {
	gateway adapters.Gateway
	key     string
}

func checkpointKey(s *station, kind, id string) string {
	return fmt.Sprintf("%s/%x", kind, sha256.Sum256(fmt.Appendf(nil, "%q %q", strings.ToLower(s.address), id)))
}

// sentRecord holds those to whom the station has sent an incident.
func sentRecord(gateway adapters.Gateway, s *station, incident string) record {
	return record{gateway, checkpointKey(s, "sent", incident)}
}

// receivedRecord holds those from whom it has received one.
func receivedRecord(gateway adapters.Gateway, s *station, incident string) record {
	return record{gateway, checkpointKey(s, "received", incident)}
}

// requestRecord holds those whom it has asked for a resource, since their answers name no incident.
func requestRecord(gateway adapters.Gateway, s *station, requestID string) record {
	return record{gateway, checkpointKey(s, "request", requestID)}
}

// load also returns the record as it is stored.
func (r record) load(ctx context.Context) (ps parties, stored []byte, err error) {
	if stored, err = r.gateway.Checkpoint(ctx, r.key); err == nil && stored != nil {
		err = json.Unmarshal(stored, &ps)
	}
	return ps, stored, err
}

// update stores the party that next makes of the present ones. It starts
// over if another node has changed the record meanwhile.
func (r record) update(ctx context.Context, next func(parties) (party, error)) error {
	for {
		ps, stored, err := r.load(ctx)
		if err != nil {
			return err
		}
		p, err := next(ps)
		if err != nil {
			return err
		}
		if swapped, err := r.gateway.SwapCheckpoint(ctx, r.key, stored, encode(ps.with(p)), keepParties); swapped || err != nil {
			return err
		}
	}
}

func (r record) add(ctx context.Context, p party) error {
	return r.update(ctx, func(parties) (party, error) { return p, nil })
}

// loadParties returns those to whom a station has sent an incident, and those from whom it has received it.
func loadParties(ctx context.Context, gateway adapters.Gateway, s *station, incident string) (sent, received parties, err error) {
	if sent, _, err = sentRecord(gateway, s, incident).load(ctx); err == nil {
		received, _, err = receivedRecord(gateway, s, incident).load(ctx)
	}
	return sent, received, err
}

// incidentLocks let this node finish one call about an incident before it begins the next,
// so that a refusal is recorded before its receipt is published. The records do not depend on them.
type incidentLocks [64]sync.Mutex

func (l *incidentLocks) lock(incident string) (unlock func()) {
	mu := &l[int(crc32.ChecksumIEEE([]byte(incident)))&(len(l)-1)]
	mu.Lock()
	return mu.Unlock
}
