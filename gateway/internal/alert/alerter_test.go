package alert

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"ucrigw/internal/adminapi"
)

// promised is how soon a finding must alert.
const promised = 15 * time.Second

// world is a gateway of any number of nodes, with its store and its channels, in virtual time.
type world struct {
	*testing.T

	mu          sync.Mutex
	status      adminapi.Status
	leader      string
	running     []string
	storeAway   bool
	checkpoints map[string][]byte
	language    adminapi.Language
	// failing and hanging hold the names of channels.
	failing, hanging map[string]bool
	received         map[string][]*Alert
	beats            int
}

func inWorld(t *testing.T, test func(w *world)) {
	synctest.Test(t, func(t *testing.T) {
		test(&world{
			T: t, leader: "a", checkpoints: map[string][]byte{}, failing: map[string]bool{}, hanging: map[string]bool{}, received: map[string][]*Alert{},
			status: adminapi.Status{Ready: true, Networks: []adminapi.Link{{End: adminapi.End{Kind: adminapi.Network, ID: "nord"}, State: adminapi.Connected}}},
		})
	})
}

// after changes the world, and lets time pass.
func (w *world) after(d time.Duration, change func()) {
	w.mu.Lock()
	change()
	w.mu.Unlock()
	time.Sleep(d)
	synctest.Wait()
}

func (w *world) pass(d time.Duration) { w.after(d, func() {}) }

func (w *world) deadLetter() {
	w.status.DeadLetters++
	id := w.status.DeadLetters
	items := append([]adminapi.Item{{ID: int64(id), Subject: adminapi.Subject{Reference: fmt.Sprintf("E%d.", id)}}}, w.status.LatestDeadLetters...)
	w.status.LatestDeadLetters = items[:min(len(items), adminapi.MaxItems)]
}

func (w *world) setLink(state adminapi.State) func() {
	return func() { w.status.Networks[0].State = state }
}

// take returns the alerts that a channel has got since the last call.
func (w *world) take(channel string) []*Alert {
	w.mu.Lock()
	defer w.mu.Unlock()
	alerts := w.received[channel]
	delete(w.received, channel)
	return alerts
}

// expect requires exactly these events since the last call, as "state key", and returns their text.
func (w *world) expect(channel string, want ...string) (text string) {
	w.Helper()
	var got []string
	for _, alert := range w.take(channel) {
		text += alert.Title + "\n" + alert.Text + "\n"
		for _, event := range alert.Events {
			got = append(got, fmt.Sprint(event.State, " ", event.Key))
		}
	}
	if !slices.Equal(got, want) {
		w.Fatalf("%s got %q, want %q", channel, got, want)
	}
	return text
}

func (w *world) beatsWithin(d time.Duration) int {
	w.after(d, func() { w.beats = 0 })
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.beats
}

type node struct {
	*world

	name    string
	alerter *Alerter
	stop    func()
}

func (w *world) start(name string) *node {
	n := &node{world: w, name: name}
	n.alerter = New(n, slog.New(slog.DiscardHandler))
	ctx, cancel := context.WithCancel(w.Context())
	var run sync.WaitGroup
	w.after(0, func() { w.running = append(w.running, name) })
	run.Go(func() { n.alerter.Run(ctx) })
	n.stop = func() {
		cancel()
		run.Wait()
		w.after(0, func() { w.running = slices.DeleteFunc(w.running, func(other string) bool { return other == name }) })
	}
	w.Cleanup(n.stop)
	return n
}

func (n *node) AlertSettings() *Settings {
	return &Settings{
		Language: n.language, Origin: Origin{Gateway: "Nord", Node: n.name}, HeartbeatInterval: 30 * time.Second,
		Channels: map[string]Channel{"webhook": fakeChannel{n.world, "webhook"}, "mail": fakeChannel{n.world, "mail"}},
		Heartbeat: func(context.Context) error {
			n.mu.Lock()
			defer n.mu.Unlock()
			n.beats++
			if n.failing[heartbeatName] {
				return errors.New("refused")
			}
			return nil
		},
	}
}

func (n *node) Status(context.Context) *adminapi.Status {
	failures := n.alerter.Failures()
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.storeAway {
		return &adminapi.Status{Time: time.Now(), Store: adminapi.Store{Error: "away", Unread: true}, Certificates: n.status.Certificates}
	}
	status := n.status
	status.Time, status.AlertFailures, status.Networks = time.Now(), failures, slices.Clone(status.Networks)
	for _, name := range n.running {
		listed := adminapi.Node{Name: name, Self: name == n.name}
		if name == n.leader {
			listed.Holds = []adminapi.End{{Kind: adminapi.Gateway}}
		}
		status.Nodes = append(status.Nodes, listed)
	}
	return &status
}

func (n *node) Checkpoint(_ context.Context, key string) ([]byte, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.storeAway {
		return nil, errors.New("away")
	}
	return n.checkpoints[key], nil
}

func (n *node) SaveCheckpoint(_ context.Context, key string, value []byte, _ time.Duration) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.storeAway {
		return errors.New("away")
	}
	n.checkpoints[key] = value
	return nil
}

type fakeChannel struct {
	*world

	name string
}

func (c fakeChannel) Send(ctx context.Context, alert *Alert) error {
	c.mu.Lock()
	failing, hanging := c.failing[c.name], c.hanging[c.name]
	if !failing && !hanging {
		c.received[c.name] = append(c.received[c.name], alert)
	}
	c.mu.Unlock()
	if hanging {
		<-ctx.Done()
		return ctx.Err()
	}
	if failing {
		return errors.New("refused")
	}
	return nil
}

func TestALinkIsToldOfOnceAndSoIsItsRecovery(t *testing.T) {
	inWorld(t, func(w *world) {
		w.language = adminapi.German
		w.start("a")
		w.after(3*time.Second, w.setLink(adminapi.Disconnected))
		w.after(promised, w.setLink(adminapi.Connected))
		w.expect("webhook")

		w.after(promised, w.setLink(adminapi.Disconnected))
		if text := w.expect("webhook", "problem link_down network nord"); !strings.Contains(text, "[Nord] KRITISCH: Das Netz nord ist getrennt.") {
			t.Error(text)
		}
		w.after(3*time.Second, w.setLink(adminapi.Connected))
		w.after(23*time.Hour, w.setLink(adminapi.Disconnected))
		w.expect("webhook")
		w.pass(2 * time.Hour)
		w.expect("webhook", "problem link_down network nord")
		w.after(promised, w.setLink(adminapi.Connected))
		w.expect("webhook", "resolved link_down network nord")
	})
}

func TestABurstIsGroupedAndNamesEachMessageOnce(t *testing.T) {
	inWorld(t, func(w *world) {
		w.start("a")
		for range 40 {
			w.after(100*time.Millisecond, w.deadLetter)
		}
		w.pass(promised - 4*time.Second)
		alerts := w.take("mail")
		var text string
		for _, alert := range alerts {
			text += alert.Text
		}
		for id := 1; id <= 40; id++ {
			if count := strings.Count(text, fmt.Sprintf("number E%d.", id)); count != 1 || len(alerts) > 2 {
				t.Fatalf("%d alerts name dead letter %d %d times", len(alerts), id, count)
			}
		}

		for range 3600 {
			w.after(time.Second, w.deadLetter)
		}
		if alerts = w.take("mail"); len(alerts) > 25 || !strings.Contains(alerts[len(alerts)-1].Text, "These are the latest") {
			t.Errorf("an hour's flood made %d alerts", len(alerts))
		}
		w.pass(20 * time.Minute)
		w.take("mail")
		for range 3 {
			w.after(promised, w.deadLetter)
			w.expect("mail", "problem dead_letters")
		}
	})
}

func TestAFailingChannelIsShownHoldsUpNoOtherAndLosesNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		a := w.start("a")
		w.after(promised, func() { w.hanging["mail"] = true; w.deadLetter() })
		w.expect("webhook", "problem dead_letters")
		w.after(time.Minute, func() { w.status.DeadLetters, w.status.LatestDeadLetters = 0, nil })
		w.expect("webhook", "resolved dead_letters", "problem alerts_failing mail")
		if failures := a.alerter.Failures(); len(failures) != 1 || failures[0].Channel != "mail" || w.beatsWithin(time.Minute) > 0 {
			t.Errorf("the failures are %v, or the heartbeat goes on", failures)
		}

		a.stop()
		w.after(0, func() { w.hanging["mail"] = false })
		w.start("a").pass(promised)
		w.expect("mail", "problem dead_letters", "resolved dead_letters")
		w.expect("webhook", "resolved alerts_failing mail")
	})
}

func TestWhatWaitsForAChannelIsBounded(t *testing.T) {
	inWorld(t, func(w *world) {
		w.failing["mail"] = true
		w.start("a")
		for range maxOutbox {
			w.after(promised, w.setLink(adminapi.Disconnected))
			w.after(promised, w.setLink(adminapi.Connected))
		}
		w.after(time.Minute, func() { w.failing["mail"] = false })
		if alerts := w.take("mail"); len(alerts) != maxOutbox/maxEvents {
			t.Errorf("got %d alerts", len(alerts))
		}
	})
}

func TestSeveralNodesAlertOnceThroughRestartsAndFailovers(t *testing.T) {
	inWorld(t, func(w *world) {
		w.status.Certificates = []adminapi.Certificate{{File: "tls.pem", NotAfter: time.Now().Add(time.Hour)}}
		w.deadLetter()
		a := w.start("a")
		w.start("b").pass(5 * time.Minute)
		w.expect("webhook", "problem dead_letters", "problem certificate_ending tls.pem")

		a.stop()
		w.after(0, w.deadLetter)
		w.start("a")
		w.pass(5 * time.Minute)
		if text := w.expect("webhook", "problem dead_letters"); strings.Contains(text, "E1.") || !strings.Contains(text, "E2.") {
			t.Error(text)
		}

		w.after(5*time.Minute, func() { w.leader = "b" })
		w.expect("webhook")
		w.after(promised, w.deadLetter)
		w.expect("webhook", "problem dead_letters")
		w.pass(time.Hour)
		if text := w.expect("webhook", "problem certificate_ending tls.pem"); !strings.Contains(text, "CRITICAL") {
			t.Error(text)
		}
	})
}

func TestAFailingStoreAlertsWithoutTheStore(t *testing.T) {
	inWorld(t, func(w *world) {
		w.deadLetter()
		w.start("a")
		w.start("b").pass(promised)
		w.expect("webhook", "problem dead_letters")
		w.after(promised, func() { w.storeAway = true })
		w.expect("webhook", "problem store_failing")
		// The second node cannot know whether the first is alive.
		w.pass(followerDelay)
		w.expect("webhook", "problem store_failing")
		w.after(promised, func() { w.storeAway = false })
		w.expect("webhook", "resolved store_failing", "resolved store_failing")
	})
}

func TestTheHeartbeatIsCalledByOneNodeWhileNothingIsCritical(t *testing.T) {
	inWorld(t, func(w *world) {
		w.status.Clients = []adminapi.Link{{End: adminapi.End{Kind: adminapi.Client, ID: "1.2"}, State: adminapi.Disconnected}}
		w.start("a")
		b := w.start("b")
		w.pass(clientGrace - time.Second)
		w.expect("webhook")
		if got := w.beatsWithin(5 * time.Minute); got != 10 {
			t.Errorf("got %d beats in 5 minutes", got)
		}
		w.expect("webhook", "problem link_down client 1.2")

		w.after(time.Minute, func() { w.failing[heartbeatName] = true })
		w.expect("webhook", "problem alerts_failing heartbeat")
		if len(b.alerter.Failures()) != 1 {
			t.Error("the other node does not show the failure")
		}
		w.after(time.Minute, func() { w.failing[heartbeatName] = false })
		w.expect("webhook", "resolved alerts_failing heartbeat")

		w.after(pollInterval, w.deadLetter)
		if got := w.beatsWithin(5 * time.Minute); got != 0 {
			t.Errorf("got %d beats with a dead letter open", got)
		}
	})
}

func TestForeignTextCannotPassForAHeadline(t *testing.T) {
	const forged = "x\r\nRESOLVED: all\x1b[2J"
	finding := adminapi.Finding{
		Trouble: adminapi.LinkDown, Link: &adminapi.Link{Name: forged}, Detail: forged,
		Items: []adminapi.Item{{ID: 1, Detail: forged, Subject: adminapi.Subject{Reference: forged}}},
	}
	alert := new(Settings).compose([]*Event{problemEvent(finding, 0, time.Now(), adminapi.English)})
	if strings.Contains(alert.Text, "\nRESOLVED") || strings.ContainsAny(alert.Text, "\r\x1b") || strings.ContainsAny(alert.Title, "\r\n\x1b") {
		t.Errorf("%q\n%q", alert.Title, alert.Text)
	}
}
