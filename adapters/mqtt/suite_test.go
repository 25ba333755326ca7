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
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mochi"
	"ucrigw/internal/test/testenv/mosquitto"
	"ucrigw/internal/test/testenv/proxy"
)

const (
	topic     = "station/1/out"
	forbidden = "station/secret"
	maxPacket = 100_000
)

// onBothProtocols gives test the line of settings that picks the protocol.
func onBothProtocols(t *testing.T, test func(t *testing.T, protocol string)) {
	t.Parallel()
	for _, version := range []string{"3.1.1", "5"} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			test(t, "protocol: "+version)
		})
	}
}

func TestSuiteOnMochi(t *testing.T) {
	onBothProtocols(t, func(t *testing.T, protocol string) {
		guarded := mochi.Start(t, mochi.Options{Username: "gateway", Password: "right"})
		adaptertest.RunParallel(t, mqtt.Plugin(), func(t *testing.T) adaptertest.Network {
			server := mochi.Start(t, mochi.Options{Forbidden: forbidden, MaxPacketBytes: maxPacket})
			n := network(t, topic, server.Address, server.Address, "tcp://%s", protocol)
			n.WrongLogin = wrongLogin(guarded.Address, protocol)
			n.Stop, n.Start, n.Unordered = server.Stop, server.Start, true
			return n
		})
	})
}

func TestSuiteOnMosquitto(t *testing.T) {
	harness.SkipUnlessReal(t)
	onBothProtocols(t, func(t *testing.T, protocol string) { suiteOnMosquitto(t, protocol, false) })
}

func TestSuiteOnMosquittoOverWebSocket(t *testing.T) {
	harness.SkipUnlessReal(t)
	t.Parallel()
	suiteOnMosquitto(t, "protocol: 5", true)
}

func suiteOnMosquitto(t *testing.T, protocol string, webSocket bool) {
	guarded := mosquitto.Start(t, mosquitto.Options{Username: "gateway", Password: "right"})
	adaptertest.RunParallel(t, mqtt.Plugin(), func(t *testing.T) adaptertest.Network {
		server := mosquitto.Start(t, mosquitto.Options{
			Forbidden: forbidden, WebSocket: webSocket, Config: []string{fmt.Sprint("max_packet_size ", maxPacket)},
		})
		target, url := server.Address, "tcp://%s"
		if webSocket {
			target, url = server.WebSocketAddress, "ws://%s"
		}
		n := network(t, topic, server.Address, target, url, protocol)
		n.WrongLogin = wrongLogin(guarded.Address, protocol)
		n.Stop, n.Start = server.Stop, server.Start
		return n
	})
}

// network has stations that use address, and an adapter that reaches target through a proxy at url.
func network(t *testing.T, topic, address, target, url string, settings ...string) adaptertest.Network {
	link := proxy.Start(t, target)
	return adaptertest.Network{
		Settings: func(timeout time.Duration) string {
			return fmt.Sprintf("brokers: [%q]\ntimeout: %s\n%s", fmt.Sprintf(url, link.Address), timeout, strings.Join(settings, "\n"))
		},
		Topic:          topic,
		Send:           func(messages ...adapters.Message) { send(t, address, 1, false, messages...) },
		Link:           link,
		WrongPassword:  "hunter2",
		ForbiddenTopic: forbidden,
		TooLarge:       maxPacket,
	}
}

func wrongLogin(address string, settings ...string) string {
	return block(address, append(settings, "username: gateway", "password: hunter2")...)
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
