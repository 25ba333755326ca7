package alert

import (
	"context"
	"slices"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/backoff"
)

const (
	longestRetryPause = 30 * time.Second
	// maxEvents bounds one alert, together with the number of its items.
	maxEvents = 25
)

// senderJob returns the job that empties a channel's outbox, however many tries that takes.
// A try that is under way when ctx ends goes on until finishing does.
func (a *Alerter) senderJob(ctx, finishing context.Context, name string, save func()) func() {
	return func() {
		pause := backoff.New(time.Second, longestRetryPause)
		for ctx.Err() == nil {
			settings, events := a.gateway.AlertSettings(), a.nextEvents(name)
			if settings.Channels[name] == nil || len(events) == 0 {
				a.noteResult(name, nil)
				return
			}
			err := a.send(finishing, settings, name, events)
			if ctx.Err() == nil {
				a.noteResult(name, err)
			}
			if save(); err != nil {
				pause.Wait(ctx)
			}
		}
	}
}

func (a *Alerter) send(ctx context.Context, settings *Settings, name string, events []*Event) error {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	if err := settings.Channels[name].Send(ctx, settings.compose(events)); err != nil {
		return err
	}
	a.log.Info("an alert was sent", "channel", name, "events", len(events))
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, t := range a.trackers() {
		t.markSent(name, events)
	}
	return nil
}

func (a *Alerter) trackers() []*tracker {
	if a.shared == nil {
		return []*tracker{a.own}
	}
	return []*tracker{a.own, a.shared}
}

// nextEvents returns as many of the oldest events for a channel as fit into one alert.
func (a *Alerter) nextEvents(channel string) (events []*Event) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, t := range a.trackers() {
		events = append(events, t.Outbox[channel]...)
	}
	slices.SortStableFunc(events, func(a, b *Event) int { return a.Time.Compare(b.Time) })
	items := 0
	for i, event := range events {
		if items += len(event.Items); i == maxEvents || items > adminapi.MaxItems {
			return events[:i]
		}
	}
	return events
}

// noteResult keeps a channel's failure for the status, and logs each change.
func (a *Alerter) noteResult(channel string, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	failure, failing := a.own.Failures[channel]
	switch {
	case err == nil && failing:
		delete(a.own.Failures, channel)
		a.log.Info("an alert channel is no longer failing", "channel", channel)
	case err != nil:
		if !failing {
			failure = adminapi.AlertFailure{Channel: channel, Since: time.Now()}
			a.log.Error("an alert channel is failing; it is tried again", "channel", channel, "error", err)
		}
		failure.Error = err.Error()
		a.own.Failures[channel] = failure
	}
}

// stopsHeartbeat also holds for a failing channel, since its alerts reach nobody.
func stopsHeartbeat(f adminapi.Finding) bool {
	return f.Severity == adminapi.Critical || f.Trouble == adminapi.AlertsFailing && f.Channel != heartbeatName
}

// heartbeatJob returns the job that calls the heartbeat when it is due. It runs
// after each look at the status, so a gateway that hangs falls silent.
func (a *Alerter) heartbeatJob(ctx context.Context) func() {
	var calledAt time.Time
	return func() {
		settings := a.gateway.AlertSettings()
		a.mu.Lock()
		leads, allWell := a.shared != nil, a.allWell
		a.mu.Unlock()
		switch {
		case settings.Heartbeat == nil || !leads:
			a.noteResult(heartbeatName, nil)
		case allWell && time.Since(calledAt) >= settings.HeartbeatInterval:
			calledAt = time.Now()
			calling, cancel := context.WithTimeout(ctx, sendTimeout)
			defer cancel()
			if err := settings.Heartbeat(calling); ctx.Err() == nil {
				a.noteResult(heartbeatName, err)
			}
		}
	}
}
