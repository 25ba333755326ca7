package mqtt_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mochi"
	"ucrigw/internal/test/testenv/mosquitto"
	"ucrigw/internal/test/testenv/proxy"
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
	r.AwaitNotice(adapters.SessionLost, second.Address)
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
	address := startBareMochi(t)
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

func TestSessionLostWhileStopped(t *testing.T) {
	onBothProtocols(t, func(t *testing.T, protocol string) {
		address := mosquitto.Start(t, mosquitto.Options{}).Address
		checkpoints := new(harness.Checkpoints)
		// Each start has a new adapter, which shares only the gateway's store.
		startAndStop := func(settings ...string) []adapters.Notice {
			r := harness.Prepare(t, mqtt.Plugin(), block(address, append(settings, protocol)...), topic)
			r.Checkpoints = checkpoints
			r.Start()
			r.AwaitConnected()
			r.Stop()
			return r.Notices()
		}
		if notices := append(startAndStop(), startAndStop()...); len(notices) > 0 {
			t.Errorf("a first start or a resumed session gives notice: %v", notices)
		}
		deleteSession(t, address, "ucrigw-test")
		if notices := startAndStop(); len(notices) != 1 || notices[0].Kind != adapters.SessionLost {
			t.Errorf("notices = %v, want one of a lost session", notices)
		}
		if notices := append(startAndStop(), startAndStop("client_id: renamed")...); len(notices) > 0 {
			t.Errorf("the next start or a new client id gives notice: %v", notices)
		}
	})
}

func deleteSession(t *testing.T, address, clientID string) {
	t.Helper()
	client := paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + address).SetClientID(clientID).SetCleanSession(true))
	if token := client.Connect(); !token.WaitTimeout(testenv.Patience) || token.Error() != nil {
		t.Fatalf("deleting the session: %v", token.Error())
	}
	client.Disconnect(1000)
}

func TestRedeliveryIsMarked(t *testing.T) {
	onBothProtocols(t, func(t *testing.T, protocol string) {
		address := mosquitto.Start(t, mosquitto.Options{}).Address
		r := connect(t, address, topic)
		r.Hold()
		message := harness.Message(topic, "twice")
		send(t, address, 1, false, message)
		first := r.AwaitHeld()[0]
		r.Stop()
		again := harness.Connect(t, mqtt.Plugin(), block(address, protocol), topic).Expect(message)[0]
		if first.Redelivered || !again.Redelivered || first.Tag == 0 || again.Tag != first.Tag {
			t.Errorf("first came %+v, and then %+v", first, again)
		}
	})
}
