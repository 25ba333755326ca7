package ucri1

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/text/unicode/norm"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/httpserver"
	"ucrigw/internal/httpclient"
)

// The parts of the network's state.
const (
	listenerPart = "listener"
	stationsPart = "stations"
)

type adapter struct {
	listener        *httpserver.Server
	http            *httpclient.Client
	log             *slog.Logger
	stations        []*station
	probeEvery      time.Duration
	maxMessageBytes int
	// fixedCatalogues holds those that the settings give, by the name of their operation.
	fixedCatalogues map[string][]byte

	incidentLocks incidentLocks
	// publisher is set while Run runs.
	publisher atomic.Pointer[publisher]
}

// station is one UCRI 1 control room.
type station struct {
	address string
	account clientLogin
	client  *client
	// probeNow cuts the wait for the next probe short.
	probeNow chan struct{}
}

// sameAddress compares as a mapping does, without regard to letter case and outer blanks.
func sameAddress(a, b string) bool {
	return strings.EqualFold(norm.NFC.String(strings.TrimSpace(a)), norm.NFC.String(strings.TrimSpace(b)))
}

func (a *adapter) findStation(matches func(*station) bool) *station {
	if i := slices.IndexFunc(a.stations, matches); i >= 0 {
		return a.stations[i]
	}
	return nil
}

func (a *adapter) stationAt(address string) *station {
	return a.findStation(func(s *station) bool { return sameAddress(s.address, address) })
}

func (a *adapter) stationOf(clientID string) *station {
	return a.findStation(func(s *station) bool { return s.account.ClientID == clientID })
}

// wrapError puts the station's address before err, unless that is nil.
func (s *station) wrapError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", s.address, err)
}

// delivery is what the station has said, for the mapping.
func (s *station) delivery(topic string, headers map[string]string, payload []byte) adapters.Delivery {
	return adapters.Delivery{Message: adapters.Message{Topic: inbound + topic, Headers: headers, Payload: payload}, Caller: s.address}
}

func (a *adapter) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	defer a.http.CloseIdle()
	gateway, status := adapters.GatewayOf(receiver), adapterkit.NewStatus(receiver)
	defer status.Reset("", adapterkit.ErrStopped)
	a.publisher.Store(&publisher{adapter: a, gateway: gateway})
	defer a.publisher.Store(nil)

	m := newMonitor(a, gateway, status, slices.Contains(topics, inbound+presenceTopic))
	status.Set(listenerPart, adapterkit.ErrConnecting)
	var running sync.WaitGroup
	running.Go(func() { a.listener.Report(ctx, status) })
	for i := range a.stations {
		running.Go(func() { m.watch(ctx, i) })
	}
	running.Wait()
}

// Serve implements [adapters.Server].
func (a *adapter) Serve(ctx context.Context, _ []string, gateway adapters.Gateway) {
	a.listener.Serve(ctx, gateway, newServer(a, gateway))
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (int, error) {
	p := a.publisher.Load()
	if p == nil {
		return 0, adapters.ErrNotConnected
	}
	for i := range messages {
		if err := p.publish(ctx, &messages[i]); err != nil {
			return i, err
		}
	}
	return len(messages), nil
}

func (a *adapter) Check(ctx context.Context, _ []string) error {
	defer a.http.CloseIdle()
	problems := make([]error, len(a.stations))
	var checks sync.WaitGroup
	for i, s := range a.stations {
		checks.Go(func() { problems[i] = s.wrapError(s.client.probe(ctx)) })
	}
	checks.Wait()
	if err := a.listener.Check(ctx); err != nil {
		problems = append(problems, fmt.Errorf("%s: %w", listenerPart, err))
	}
	return errors.Join(problems...)
}

// Claims implements [adapters.Claimant].
func (a *adapter) Claims() []adapters.Claim { return []adapters.Claim{a.listener.Claim()} }
