package admin

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"time"

	"ucrigw/gateway/internal/bridge"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm/audit"
)

const (
	// maxCaptureBytes bounds the copies that wait in memory for a slow reader.
	maxCaptureBytes = 64 << 20
	maxCaptures     = 4
	// captureCheckInterval is how often a capture makes sure that it can still hear its network.
	captureCheckInterval = time.Second
	captureWriteTimeout  = time.Minute
)

// capture answers with a line of JSON for each of a network's next messages.
func (a *api) capture(w http.ResponseWriter, r *http.Request, actor string) error {
	count, errCount := positiveInt("count", r.FormValue("count"), adminapi.MaxCaptureCount)
	seconds, errWait := positiveInt("wait", r.FormValue("wait"), int64(adminapi.MaxCaptureWait.Seconds()))
	if err := cmp.Or(errCount, errWait); err != nil {
		return err
	}
	c := &capture{
		service: a.service, network: r.FormValue("network"),
		count: cmp.Or(int(count), adminapi.DefaultCaptureCount), wait: cmp.Or(time.Duration(seconds)*time.Second, adminapi.DefaultCaptureWait),
	}
	note, err := c.prepare(r.Context())
	if err != nil {
		return err
	}
	defer a.capturing.Add(-1)
	if a.capturing.Add(1) > maxCaptures {
		return adminapi.Errorf(adminapi.Unavailable, "%d captures are under way; try again when one has ended", maxCaptures)
	}
	a.service.record(r.Context(), audit.Entry{
		Step: audit.Captured, Actor: actor, Detail: fmt.Sprintf("network %s, up to %s within %s", c.network, display.Count(c.count, "payload"), c.wait),
	})

	w.Header().Set("Content-Type", "application/x-ndjson")
	control, lines := http.NewResponseController(w), json.NewEncoder(w)
	// The listener's limits are for short requests.
	_ = control.SetReadDeadline(time.Time{})
	c.run(r.Context(), note, func(event adminapi.CaptureEvent) bool {
		_ = control.SetWriteDeadline(time.Now().Add(captureWriteTimeout))
		sent := lines.Encode(event) == nil && control.Flush() == nil
		_ = control.SetWriteDeadline(time.Time{})
		return sent
	})
	return nil
}

// capture is one request for copies.
type capture struct {
	service *Service
	network string
	count   int
	wait    time.Duration
	bridge  *bridge.Bridge
}

// prepare finds the network. Its note says what the capture will miss.
func (c *capture) prepare(ctx context.Context) (note string, err error) {
	bridges := c.service.Running().Bridges
	if c.bridge = bridges[c.network]; c.bridge == nil {
		return "", adminapi.Errorf(adminapi.NotFound, "there is no network %q; %s", c.network, yamlfile.Hint(c.network, slices.Sorted(maps.Keys(bridges))))
	}
	status := c.service.Status(ctx)
	if c.bridge.HearsOnEveryNode() {
		if len(status.Nodes) > 1 {
			note = "Other nodes serve this network too. What reaches them is not captured."
		}
		return note, nil
	}
	end := adminapi.End{Kind: adminapi.Network, ID: c.network}
	for _, node := range status.Nodes {
		if !node.Self && slices.Contains(node.Holds, end) {
			return "", adminapi.Errorf(adminapi.Unavailable, "the node %s serves the network %s, and this one hears nothing of it; capture there", node.Name, c.network)
		}
	}
	for _, link := range status.Networks {
		if link.End == end && link.State == adminapi.Disconnected {
			note = "The network is not connected at the moment: " + link.Detail
		}
	}
	return note, nil
}

// run ends with the count, the time or the caller, or once it could only wait in vain.
func (c *capture) run(ctx context.Context, note string, send func(adminapi.CaptureEvent) bool) {
	samples, stop := c.bridge.Capture(c.count, maxCaptureBytes)
	defer stop()
	timeUp := time.After(c.wait)
	event := adminapi.CaptureEvent{Started: true, Note: note}
	for sent := 0; send(event) && !event.Ended; sent++ {
		event = c.next(ctx, samples, timeUp, sent)
	}
}

func (c *capture) next(ctx context.Context, samples <-chan bridge.Sample, timeUp <-chan time.Time, sent int) adminapi.CaptureEvent {
	for {
		select {
		case s, open := <-samples:
			switch {
			case open:
				return adminapi.CaptureEvent{Sample: &adminapi.Sample{
					Received: s.Received, Topic: s.Topic, Key: s.Key, Headers: s.Headers, Caller: s.Caller, Payload: s.Payload,
				}}
			case sent < c.count:
				return adminapi.CaptureEvent{Ended: true, Note: fmt.Sprintf("The capture has reached its limit of %d MiB.", maxCaptureBytes>>20)}
			default:
				return adminapi.CaptureEvent{Ended: true}
			}
		case <-timeUp:
			// Another node may have taken the network over.
			if _, err := c.prepare(ctx); err != nil {
				return adminapi.CaptureEvent{Ended: true, Error: err.Error()}
			}
			return adminapi.CaptureEvent{Ended: true, Note: "The time is up."}
		case <-time.After(captureCheckInterval):
			if obstacle := c.obstacle(); obstacle != "" {
				return adminapi.CaptureEvent{Ended: true, Error: obstacle}
			}
		case <-ctx.Done():
			return adminapi.CaptureEvent{Ended: true, Error: "it was cancelled"}
		}
	}
}

// obstacle says why nothing more can come, if that is so.
func (c *capture) obstacle() string {
	switch running := c.service.Running(); {
	case running.Stopping:
		return "the gateway is stopping"
	case running.Bridges[c.network] != c.bridge:
		return "a reload has changed the network's connection; capture again"
	default:
		return ""
	}
}
