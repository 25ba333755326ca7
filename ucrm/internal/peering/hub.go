package peering

import (
	"context"
	"crypto/rsa"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// postAsClient sends a station's message to the hub's Client API.
func (p *Peer) postAsClient(ctx context.Context, m *store.Queued) error {
	envelope, err := wire.Decode(m.Envelope, m.Destination)
	if err != nil {
		return err
	}
	adjustForHub(&envelope, time.Until(m.Deadline))
	text, err := json.Marshal(envelope)
	if err != nil {
		return err
	}
	c := p.client.Load()
	err = c.Forward(ctx, text)
	if refusal, ok := client.Refusal(err); ok && refusal.Code == ucri.CodeUnknownDestination {
		// The standard has a client wait while its UCRM is still reading other registries.
		if info, infoErr := c.Info(ctx); infoErr != nil || info.Status == ucri.StatusStarting {
			return &answer{kind: transient, summary: "the hub does not know the destination, but may still be starting"}
		}
	}
	return err
}

// adjustForHub changes the fields that a hub would otherwise read differently
// from a peer. The signature covers none of them.
func adjustForHub(envelope *ucri.Envelope, left time.Duration) {
	// A client gets no 200 for NACK, and our own timer needs one to stop.
	if envelope.Ack == ucri.AckNegative {
		envelope.Ack = ucri.AckAll
	}
	// A hub starts the timeout anew, and would deliver long after the station was
	// told of a failure. The sum of date and timeout stays, since UCRMs behind it go by that.
	remaining := max(ucri.Seconds(left/time.Second), ucri.MinTimeout)
	if waited := envelope.Timeout - remaining; waited >= ucri.MinTimeout {
		envelope.SentDate.Time, envelope.Timeout = envelope.SentDate.Add(waited.Duration()), remaining
	}
}

// pollStations runs a poller for each station, and starts them anew with each configuration.
func (p *Peer) pollStations(ctx context.Context, lease *store.Lease) {
	for ctx.Err() == nil {
		polling, stop := context.WithCancel(ctx)
		var pollers sync.WaitGroup
		for _, station := range p.table().stations(p) {
			pollers.Go(func() { newPoller(p, lease, station).run(polling) })
		}
		select {
		case <-p.reconfigured:
		case <-ctx.Done():
		}
		stop()
		pollers.Wait()
	}
}

// stationProblems holds what is wrong with fetching each station's messages.
type stationProblems struct {
	mu        sync.Mutex
	byStation map[ucri.OID]string
}

// setProblem puts a station's problem into the hub's status, or with "" takes it out.
func (p *Peer) setProblem(station ucri.OID, problem string) {
	p.problems.mu.Lock()
	defer p.problems.mu.Unlock()
	if p.problems.byStation[station] == problem {
		return
	}
	if problem == "" {
		delete(p.problems.byStation, station)
	} else {
		p.problems.byStation[station] = problem
		p.log.Warn("a station has a problem at a hub", "station", station, "problem", problem)
	}
	p.probeDue.raise()
}

// warning says what is wrong at a hub that can be reached. A peer has no stations, and so no warning.
func (p *Peer) warning() string {
	const maxLines = 10
	var lines []string
	t := p.table()
	if records, fetched := t.registries.Load().hubs[p]; fetched {
		for _, station := range t.stations(p) {
			if err := checkRegistration(station, records[station], t.settings.Key); err != nil {
				lines = append(lines, err.Error())
			}
		}
	}
	p.problems.mu.Lock()
	defer p.problems.mu.Unlock()
	for _, station := range slices.Sorted(maps.Keys(p.problems.byStation)) {
		lines = append(lines, fmt.Sprintf("%s: %s", station, p.problems.byStation[station]))
	}
	if len(lines) > maxLines {
		lines = append(lines[:maxLines], fmt.Sprintf("and %d more", len(lines)-maxLines))
	}
	return strings.Join(lines, "\n")
}

// checkRegistration compares a hub's record of a station with our key, unless that is nil.
func checkRegistration(station ucri.OID, record *ucri.Participant, key *rsa.PublicKey) error {
	const remedy = "give its operator the output of ucrigw hub-registration"
	if record == nil {
		return fmt.Errorf("the hub's registry does not list %s; %s", station, remedy)
	}
	if key == nil || record.TransmitsUnsignedMessages {
		return nil
	}
	if record.Key != nil {
		if listed, err := record.Key.PublicKey(); err == nil && listed.Equal(key) {
			return nil
		}
	}
	return fmt.Errorf("the hub's registry does not have our public key for %s, so recipients will refuse its messages; %s", station, remedy)
}

// CheckHub logs in to a hub, reads its records of the stations and asks for their
// messages, without committing any. It names each step that fails. key may be nil.
func CheckHub(ctx context.Context, config Config, key *rsa.PublicKey) error {
	c, err := newClient(&config)
	if err != nil {
		return err
	}
	defer c.Close()
	records, err := readRegistry(ctx, c)
	if err != nil {
		return err
	}
	var problems []error
	for _, station := range config.Stations {
		problems = append(problems, checkRegistration(station, records[station], key))
		if records[station] == nil {
			continue
		}
		if _, err := c.Receive(ctx, client.Query{Destinations: []ucri.OID{station}, MaxMessages: 1}); err != nil {
			problems = append(problems, fmt.Errorf("asking for the messages of %s: %w", station, err))
		}
	}
	return errors.Join(problems...)
}
