package mqtt_test

import (
	"crypto/rand"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/adapters/adaptertest"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/rabbitmq"
)

// The cases share one broker, which is slow to start.
func TestRabbitMQ(t *testing.T) {
	t.Parallel()
	server := rabbitmq.Start(t, rabbitmq.Options{MaxMessageBytes: maxPacket, Forbidden: forbidden})
	t.Run("suite", func(t *testing.T) {
		adaptertest.Run(t, mqtt.Plugin(), func(t *testing.T) adaptertest.Network {
			name := rand.Text()[:8]
			n := network(t, "station/"+name, server.Address, server.Address, "tcp://%s", "client_id: "+name)
			n.WrongLogin = wrongLogin(server.Address)
			n.Stop, n.Start = server.Stop, server.Start
			if settings := n.Settings; strings.Contains(t.Name(), "oversize") {
				// Only the timeout reveals that RabbitMQ ignores a message.
				n.Settings = func(time.Duration) string { return settings(2 * time.Second) }
			}
			return n
		})
	})
	t.Run("an oversize message stalls no other station", func(t *testing.T) { oversizeStallsNoOtherStation(t, server.Address) })
	t.Run("two gateways with one client id", func(t *testing.T) {
		twoGatewaysWithOneClientID(t, block(server.Address, "client_id: twin", "timeout: 2s"))
	})
	t.Run("a forbidden publication", func(t *testing.T) {
		r := harness.Connect(t, mqtt.Plugin(), block(server.Address, "client_id: denied"))
		if confirmed, err := r.Try(harness.Message(forbidden, "denied")); confirmed != 0 || !harness.Refused(err) {
			t.Errorf("Publish = %d, %v", confirmed, err)
		}
	})
	t.Run("WebSocket", func(t *testing.T) { roundTrip(t, fmt.Sprintf("brokers: [ws://%s/ws]", server.WebSocketAddress)) })
	t.Run("MQTT 5 is too new", func(t *testing.T) { checkFails(t, block(server.Address, "protocol: 5"), "does it speak MQTT 5?") })
}

func oversizeStallsNoOtherStation(t *testing.T, address string) {
	r := harness.Connect(t, mqtt.Plugin(), block(address, "client_id: oversize", "timeout: 2s"), "stalled/+")
	oversize := harness.Message("stalled/1", strings.Repeat("x", maxPacket+1))
	mustRefuse := func() {
		_, err := r.Try(oversize)
		if harness.MustContain(t, err, "max_message_size"); !harness.Refused(err) {
			t.Errorf("%v is no refusal", err)
		}
	}
	var sender sync.WaitGroup
	defer sender.Wait()
	refused := make(chan struct{})
	sender.Go(func() {
		defer close(refused)
		mustRefuse()
	})
	// The other station's messages get through while the large one is being probed.
	testenv.Eventually(t, "the shared connection is given up", func() bool { return strings.Contains(r.Journal(), "confirms nothing") })
	others := harness.Series("stalled/2", "other", 5)
	r.MustPublish(others...)
	select {
	case <-refused:
		t.Error("the other station has waited for the refusal")
	default:
	}
	r.Expect(others...)

	// The next one does not touch the shared connection at all.
	sender.Wait()
	journal := r.Journal()
	mustRefuse()
	if now := r.Journal(); now != journal {
		t.Errorf("the second message has disturbed the connection:\n%s", strings.TrimPrefix(now, journal))
	}
}
