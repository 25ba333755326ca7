package mqtt_test

import (
	"crypto/rand"
	"fmt"
	"strings"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/adapters"
	"ucrigw/adapters/adaptertest"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/testenv"
	"ucrigw/internal/testenv/mochi"
	"ucrigw/internal/testenv/mosquitto"
	"ucrigw/internal/testenv/proxy"
)

const (
	topic     = "station/1/out"
	forbidden = "station/secret"
	maxPacket = 100_000
)

func TestSuiteOnMochi(t *testing.T) {
	t.Parallel()
	guarded := mochi.Start(t, mochi.Options{Username: "gateway", Password: "right"})
	adaptertest.Run(t, mqtt.Plugin(), func(t *testing.T) adaptertest.Network {
		server := mochi.Start(t, mochi.Options{Forbidden: forbidden, MaxPacketBytes: maxPacket})
		n := network(t, server.Address, guarded.Address)
		n.Stop, n.Start, n.Unordered = server.Stop, server.Start, true
		return n
	})
}

func TestSuiteOnMosquitto(t *testing.T) {
	t.Parallel()
	guarded := mosquitto.Start(t, mosquitto.Options{Username: "gateway", Password: "right"})
	adaptertest.Run(t, mqtt.Plugin(), func(t *testing.T) adaptertest.Network {
		server := mosquitto.Start(t, mosquitto.Options{Forbidden: forbidden, Config: []string{fmt.Sprint("max_packet_size ", maxPacket)}})
		n := network(t, server.Address, guarded.Address)
		n.Stop, n.Start = server.Stop, server.Start
		return n
	})
}

func network(t *testing.T, address, guarded string) adaptertest.Network {
	link := proxy.Start(t, address)
	return adaptertest.Network{
		Settings:   func(timeout time.Duration) string { return block(link.Address, "timeout: "+timeout.String()) },
		Topic:      topic,
		Send:       func(messages ...adapters.Message) { send(t, address, 1, false, messages...) },
		Link:       link,
		WrongLogin: block(guarded, "username: gateway", "password: hunter2"), WrongPassword: "hunter2",
		ForbiddenTopic: forbidden,
		TooLarge:       maxPacket,
	}
}

// block returns the settings for an unencrypted broker.
func block(address string, lines ...string) string {
	return fmt.Sprintf("brokers: [tcp://%s]\n%s", address, strings.Join(lines, "\n"))
}

// send publishes as a station does.
func send(t *testing.T, address string, qos byte, retained bool, messages ...adapters.Message) {
	t.Helper()
	await := func(token paho.Token) {
		t.Helper()
		if !token.WaitTimeout(testenv.Patience) || token.Error() != nil {
			t.Fatalf("the station fails: %v", token.Error())
		}
	}
	station := paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + address).SetClientID(rand.Text()).SetAutoReconnect(false))
	await(station.Connect())
	defer station.Disconnect(1000)
	var tokens []paho.Token
	for _, message := range messages {
		tokens = append(tokens, station.Publish(message.Topic, qos, retained, message.Payload))
	}
	for _, token := range tokens {
		await(token)
	}
	// With QoS 0, only the answer to a later request shows that the broker has them.
	await(station.Unsubscribe("nothing"))
}
