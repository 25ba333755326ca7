package mqtt_test

import (
	"errors"
	"log/slog"
	"strings"
	"sync"
	"testing"

	mochiserver "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/hooks/auth"
	"github.com/mochi-mqtt/server/v2/listeners"
	"github.com/mochi-mqtt/server/v2/packets"

	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/test/testenv"
)

// startBareMochi starts mochi without the project's workarounds, and returns its address.
func startBareMochi(t *testing.T, hooks ...mochiserver.Hook) string {
	t.Helper()
	address := testenv.FreeAddress(t)
	server := mochiserver.New(&mochiserver.Options{Logger: slog.New(slog.DiscardHandler)})
	var err error
	for _, hook := range append(hooks, new(auth.AllowHook)) {
		err = errors.Join(err, server.AddHook(hook, nil))
	}
	if err := errors.Join(err, server.AddListener(listeners.NewTCP(listeners.Config{ID: "tcp", Address: address})), server.Serve()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Close() })
	return address
}

// ignoring imitates RabbitMQ: from a payload above limit on, a connection's publications go unanswered.
type ignoring struct {
	mochiserver.HookBase
	limit  int
	broken sync.Map
}

func (*ignoring) ID() string               { return "ignoring" }
func (*ignoring) Provides(event byte) bool { return event == mochiserver.OnPublish }

func (h *ignoring) OnPublish(client *mochiserver.Client, packet packets.Packet) (packets.Packet, error) {
	if len(packet.Payload) > h.limit {
		h.broken.Store(client, true)
	}
	if _, broken := h.broken.Load(client); broken {
		return packet, packets.ErrRejectPacket
	}
	return packet, nil
}

func TestIgnoredOversizeMessageIsRefused(t *testing.T) {
	t.Parallel()
	r := harness.Connect(t, mqtt.Plugin(), block(startBareMochi(t, &ignoring{limit: 4000}), "timeout: 1s"), topic)
	before, after := harness.Message(topic, "before"), harness.Message(topic, strings.Repeat("a", 3000))
	confirmed, err := r.Try(before, harness.Message(topic, strings.Repeat("x", 5000)), after)
	if confirmed != 1 || !harness.Refused(err) {
		t.Fatalf("Publish = %d, %v", confirmed, err)
	}
	harness.MustContain(t, err, "never confirms this message of 5000 bytes")
	r.MustPublish(after)
	r.Take(before, after)
}

func TestStalledBrokerMakesNoDeadLetterOfASmallMessage(t *testing.T) {
	t.Parallel()
	r := harness.Connect(t, mqtt.Plugin(), block(startBareMochi(t, &ignoring{}), "timeout: 1s"), topic)
	_ = r.MustFailForNow(harness.Message(topic, "incident"))
}
