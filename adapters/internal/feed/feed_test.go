package feed

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

var errCut = errors.New("the cable is cut")

// node is a running feed. The clock of synctest begins at midnight.
type node struct {
	*Feed
	*Link
	store *harness.Store
	stop  func()
}

func startNode(t *testing.T, checkpoints *harness.Checkpoints, topics ...string) *node {
	plugin := adapters.Plugin{New: func(adapters.Setup) (adapters.Adapter, error) { return nil, nil }}
	store := harness.Prepare(t, plugin, "{}").Store
	store.Checkpoints = checkpoints
	ctx, cancel := context.WithCancel(t.Context())
	f := Start(ctx, store, "", topics)
	return &node{Feed: f, Link: f.Link("link", true), store: store, stop: func() { cancel(); f.Close() }}
}

func clock(sinceMidnight time.Duration) string {
	return time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).Add(sinceMidnight).Local().Format(time.RFC3339)
}

func (n *node) expectNotices(t *testing.T, want ...string) {
	t.Helper()
	got := n.store.Notices()
	if len(got) != len(want) {
		t.Fatalf("the notices are %q, want %q", got, want)
	}
	for i, notice := range got {
		if notice.Kind != adapters.Gap || !strings.Contains(notice.Detail, want[i]) {
			t.Errorf("notice %d is %q, want %q", i, notice, want[i])
		}
	}
}

func TestAnOutageIsOneGapAndTheFirstStartIsNone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := startNode(t, new(harness.Checkpoints), "live")
		defer n.stop()
		n.Down(time.Now(), errCut)
		n.Up()
		time.Sleep(time.Minute)
		for range 5 {
			n.Down(time.Now(), errCut)
			time.Sleep(time.Minute)
		}
		n.Up()
		n.Up()
		n.expectNotices(t, fmt.Sprintf("from about %s to %s (the cable is cut)", clock(time.Minute), clock(6*time.Minute)))
	})
}

func TestAGapAcrossARestart(t *testing.T) {
	for name, c := range map[string]struct {
		end  func(*node)
		from time.Duration
	}{
		"stop":            {func(n *node) { n.stop() }, 100 * time.Second},
		"crash":           {func(n *node) { n.stopMaintenance() }, 90 * time.Second},
		"stop while down": {func(n *node) { n.Down(time.Now(), errCut); time.Sleep(time.Minute); n.stop() }, 100 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				checkpoints := new(harness.Checkpoints)
				first := startNode(t, checkpoints, "live")
				defer first.stop()
				first.Up()
				time.Sleep(100 * time.Second)
				c.end(first)
				// A run that never connects leaves the gap open.
				startNode(t, checkpoints, "live").stop()

				second := startNode(t, checkpoints, "live")
				defer second.stop()
				second.Up()
				second.expectNotices(t, "from about "+clock(c.from))
			})
		})
	}
}

func TestTheGapsOfAFlappingLinkAreAllCountedInFewNotices(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := startNode(t, new(harness.Checkpoints), "live")
		n.Up()
		const flaps = 300
		for range flaps {
			n.Down(time.Now(), errCut)
			time.Sleep(2 * time.Second)
			n.Up()
		}
		n.stop()
		total := 0
		for _, notice := range n.store.Notices() {
			count := 1
			_, _ = fmt.Sscanf(notice.Detail, "the link was down %d times", &count)
			total += count
		}
		if notices := len(n.store.Notices()); total != flaps || notices > noticeBurst+11 {
			t.Errorf("%d notices count %d gaps, want %d gaps in about one notice a minute", notices, total, flaps)
		}
	})
}

func TestWithoutInboundRulesThereIsNoGapAndDiscardingShows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := startNode(t, new(harness.Checkpoints))
		defer n.stop()
		n.Up()
		n.Down(time.Now(), errCut)
		n.Up()
		n.expectNotices(t)
		if _, stored := <-n.Submit(adapters.Delivery{}); stored || !strings.Contains(n.store.State().Warning, "discarded") {
			t.Errorf("stored = %t, state = %+v", stored, n.store.State())
		}
		time.Sleep(warningLifetime + 2*maintenanceInterval)
		if warning := n.store.State().Warning; warning != "" {
			t.Errorf("the warning stays: %s", warning)
		}
	})
}

func TestStoppingStoresWhatWaitsOrSaysThatItIsLost(t *testing.T) {
	for _, recovers := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			n := startNode(t, new(harness.Checkpoints), "live")
			n.store.Hold()
			messages := harness.Series("live", "alarm", MaxWaiting)
			for _, message := range messages {
				n.Put(adapters.Delivery{Message: message})
			}
			if !n.Full() {
				t.Error("the feed has no bound")
			}
			if recovers {
				time.AfterFunc(time.Second, n.store.Release)
			}
			n.stop()
			if recovers {
				n.store.Expect(messages...)
				n.expectNotices(t)
			} else {
				n.expectNotices(t, "before it could store 4096 messages")
			}
		})
	}
}

func TestCheckTopic(t *testing.T) {
	harness.MustContain(t, CheckTopic("pager", []string{"pager/kleve"}), "set it to one of pager/kleve")
	harness.MustContain(t, CheckTopic("", []string{"a", "b"}), "set the adapter's topic")
	if err := errors.Join(CheckTopic("pager/x", []string{"pager/+"}), CheckTopic("", []string{"a"}), CheckTopic("a", nil)); err != nil {
		t.Error(err)
	}
}
