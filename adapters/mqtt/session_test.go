package mqtt_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	mochiserver "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/hooks/auth"
	"github.com/mochi-mqtt/server/v2/listeners"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/testenv"
	"ucrigw/internal/testenv/mochi"
	"ucrigw/internal/testenv/mosquitto"
	"ucrigw/internal/testenv/proxy"
)

func TestReconnectingWhileTheStoreIsFullRepeatsNothing(t *testing.T) {
	t.Parallel()
	server := mosquitto.Start(t, mosquitto.Options{})
	link := proxy.Start(t, server.Address)
	r := connect(t, link.Address, topic)
	r.Hold()
	messages := harness.Series(topic, "m", 50)
	send(t, server.Address, 1, false, messages...)
	r.AwaitHeld()
	for range 3 {
		link.Cut()
		r.AwaitDown("")
		link.Heal()
		r.AwaitConnected()
	}
	r.Release()
	r.Expect(messages...)
}

func TestWhatHasArrivedOutlivesTheBrokersMemory(t *testing.T) {
	t.Parallel()
	// It saves when it is stopped, and so not when it is killed.
	server := mosquitto.Start(t, mosquitto.Options{Config: []string{"autosave_interval 0"}})
	r := connect(t, server.Address, topic)
	server.Stop()
	r.AwaitDown("")
	server.Start()
	r.AwaitConnected()

	r.Hold()
	messages := harness.Series(topic, "m", 10)
	send(t, server.Address, 1, false, messages[0])
	r.AwaitHeld()
	send(t, server.Address, 1, false, messages[1:]...)
	server.Kill()
	r.AwaitDown("")
	server.Start()
	r.AwaitConnected()
	r.Release()
	r.Expect(messages...)
}

func TestNextBrokerAndItsMissingSession(t *testing.T) {
	t.Parallel()
	first, second := mochi.Start(t, mochi.Options{}), mochi.Start(t, mochi.Options{})
	r := harness.Connect(t, mqtt.Plugin(), fmt.Sprintf("brokers: [tcp://%s, tcp://%s]", first.Address, second.Address), topic)
	first.Stop()
	testenv.Eventually(t, "the loss is logged", func() bool { return strings.Contains(r.Journal(), "has forgotten the gateway's session") })
	r.AwaitConnected()
	send(t, second.Address, 1, false, harness.Message(topic, "second"))
	r.Expect(harness.Message(topic, "second"))
	harness.MustContain(t, r.Check(t.Context(), nil), "connecting to "+first.Address)
}

// A broker has no window for QoS 0.
func TestFloodEndsTheConnectionInsteadOfFillingMemory(t *testing.T) {
	t.Parallel()
	server := mochi.Start(t, mochi.Options{})
	r := harness.Connect(t, mqtt.Plugin(), block(server.Address, "timeout: 2s"), topic)
	r.Hold()
	send(t, server.Address, 0, false, slices.Repeat([]adapters.Message{harness.Message(topic, strings.Repeat("x", 1<<20))}, 72)...)
	testenv.Eventually(t, "the adapter stops listening", func() bool { return strings.Contains(r.Journal(), "messages arrive but cannot be stored") })
	r.Release()
	r.AwaitConnected()
	r.MustPublish(harness.Message(topic, "afterwards"))
	r.Take(harness.Message(topic, "afterwards"))
}

func TestExpiredMessageDoesNotLeave(t *testing.T) {
	r := connect(t, mochi.Start(t, mochi.Options{}).Address, topic)
	expired, cancel := context.WithCancel(t.Context())
	cancel()
	if confirmed, err := r.Publish(expired, []adapters.Message{harness.Message(topic, "expired")}); confirmed != 0 || err == nil {
		t.Fatalf("Publish = %d, %v", confirmed, err)
	}
	r.MustPublish(harness.Message(topic, "current"))
	r.Expect(harness.Message(topic, "current"))
}

// slowStore takes as long as a disk does, so a subscription is answered first.
type slowStore struct{ *harness.Store }

func (s slowStore) Receive(ctx context.Context, deliveries []adapters.Delivery) error {
	time.Sleep(100 * time.Millisecond)
	return s.Store.Receive(ctx, deliveries)
}

func TestResumingAtABrokerThatConfusesPacketIDs(t *testing.T) {
	t.Parallel()
	address := testenv.FreeAddress(t)
	server := mochiserver.New(&mochiserver.Options{Logger: slog.New(slog.DiscardHandler)})
	err := errors.Join(server.AddHook(new(auth.AllowHook), nil), server.AddListener(listeners.NewTCP(listeners.Config{ID: "tcp", Address: address})), server.Serve())
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	r := connect(t, address, topic)
	r.Stop()
	send(t, address, 1, false, harness.Message(topic, "queued"))

	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	running.Go(func() { r.Run(ctx, []string{topic}, slowStore{r.Store}) })
	r.AwaitConnected()
	r.Take(harness.Message(topic, "queued"))
}
