package mqtt_test

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mochi"
	"ucrigw/internal/test/testenv/mosquitto"
)

// onBothBrokers gives test a way to start a broker, which returns its address.
func onBothBrokers(t *testing.T, test func(t *testing.T, start func(mosquitto.Options) string)) {
	t.Parallel()
	t.Run("mochi", func(t *testing.T) {
		test(t, func(o mosquitto.Options) string {
			options := mochi.Options{Username: o.Username, Password: o.Password}
			if o.TLS != nil {
				options.TLS = o.TLS.Server
			}
			return mochi.Start(t, options).Address
		})
	})
	t.Run("mosquitto", func(t *testing.T) {
		test(t, func(o mosquitto.Options) string { return mosquitto.Start(t, o).Address })
	})
}

func connect(t *testing.T, address string, topics ...string) *harness.Harness {
	t.Helper()
	return harness.Connect(t, mqtt.Plugin(), block(address, "timeout: 2m"), topics...)
}

func roundTrip(t *testing.T, settings string) {
	t.Helper()
	r := harness.Connect(t, mqtt.Plugin(), settings, topic)
	r.MustPublish(harness.Message(topic, "there and back"))
	r.Take(harness.Message(topic, "there and back"))
}

func checkFails(t *testing.T, settings, want string) {
	t.Helper()
	harness.MustContain(t, harness.Prepare(t, mqtt.Plugin(), settings+"\ntimeout: 1m").Check(t.Context(), nil), want)
}

func TestLogin(t *testing.T) {
	onBothBrokers(t, func(t *testing.T, start func(mosquitto.Options) string) {
		address := start(mosquitto.Options{Username: "gateway", Password: "Schlüssel 1"})
		file := filepath.Join(t.TempDir(), "password")
		if err := os.WriteFile(file, []byte("\ufeffSchlüssel 1\r\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		roundTrip(t, block(address, "username: gateway", fmt.Sprintf("password_file: %q", file)))
		checkFails(t, block(address), "logging in to "+address+": the broker refuses the login; check username and password")
	})
}

func TestMutualTLS(t *testing.T) {
	onBothBrokers(t, func(t *testing.T, start func(mosquitto.Options) string) {
		files := testenv.NewCertificates(t)
		address := start(mosquitto.Options{TLS: files})
		secure := func(caFile, more string) string {
			return fmt.Sprintf("brokers: [ssl://%s]\ntls: {ca_file: %q, %s}", address, caFile, more)
		}
		own := fmt.Sprintf("cert_file: %q, key_file: %q", files.ClientCertFile, files.ClientKeyFile)
		roundTrip(t, secure(files.CAFile, own))
		checkFails(t, secure(testenv.NewCertificates(t).CAFile, own), "TLS handshake with "+address+": tls: failed to verify certificate")
		checkFails(t, secure(files.CAFile, own+", server_name: other.example.org"), "not other.example.org")
		checkFails(t, secure(files.CAFile, ""), "certificate")
		checkFails(t, block(address), "whether it needs ssl://")
	})
}

func TestTLSWithoutClientCertificate(t *testing.T) {
	files := testenv.NewCertificates(t)
	files.Server.ClientAuth = tls.NoClientCert
	server := mochi.Start(t, mochi.Options{TLS: files.Server})
	roundTrip(t, fmt.Sprintf("brokers: [mqtts://%s]\ntls: {ca_file: %q}", server.Address, files.CAFile))
}

func TestRetainedMessages(t *testing.T) {
	onBothBrokers(t, func(t *testing.T, start func(mosquitto.Options) string) {
		address := start(mosquitto.Options{})
		old, live, own := harness.Message("a/old", "old"), harness.Message("b/live", "live"), harness.Message("c/own", "own")
		send(t, address, 1, true, old)
		r := connect(t, address, "+/+")
		if !r.Expect(old)[0].Retained {
			t.Error("an old message is not marked as retained")
		}
		send(t, address, 1, true, live)
		if r.Expect(live)[0].Retained {
			t.Error("a live message is marked as retained")
		}
		r.MustPublish(own)
		r.Expect(own)

		newcomer := harness.Connect(t, mqtt.Plugin(), block(address, "client_id: newcomer"), own.Topic)
		send(t, address, 1, false, harness.Message(own.Topic, "nothing before this"))
		newcomer.Expect(harness.Message(own.Topic, "nothing before this"))
	})
}

func TestOverlappingFiltersDeliverOnce(t *testing.T) {
	onBothBrokers(t, func(t *testing.T, start func(mosquitto.Options) string) {
		address := start(mosquitto.Options{})
		r := connect(t, address, "a/+/out", "a/1/+", "a/1/out", "b/#", "b")
		wanted := []adapters.Message{harness.Message("a/1/out", "all three"), harness.Message("a/2/out", "first"), harness.Message("a/1/in", "second"), harness.Message("b", "parent")}
		send(t, address, 1, false, append([]adapters.Message{harness.Message("a/2/in", "matches none")}, wanted...)...)
		r.Expect(wanted...)
	})
}

func TestEveryQualityOfServiceArrives(t *testing.T) {
	onBothBrokers(t, func(t *testing.T, start func(mosquitto.Options) string) {
		address := start(mosquitto.Options{})
		r := connect(t, address, topic)
		for qos := range byte(3) {
			messages := harness.Series(topic, fmt.Sprint("qos", qos), 5)
			send(t, address, qos, false, messages...)
			r.Expect(messages...)
		}
	})
}

func TestUnpublishableTopics(t *testing.T) {
	r := connect(t, mochi.Start(t, mochi.Options{}).Address, "#")
	for _, bad := range []string{"", "a/+", "a/#", "$SYS/a", "a\nb", "a\x00", "a\xff", "a\uffff", strings.Repeat("a", 65536)} {
		good := harness.Message(topic, fmt.Sprintf("before %.10q", bad))
		if confirmed, err := r.Try(good, harness.Message(bad, "never"), harness.Message(topic, "behind it")); confirmed != 1 || !harness.Refused(err) {
			t.Errorf("%.10q: Publish = %d, %v", bad, confirmed, err)
		}
		r.Expect(good)
	}
}

func TestWebSocket(t *testing.T) {
	onBothProtocols(t, func(t *testing.T, protocol string) {
		plain := mosquitto.Start(t, mosquitto.Options{WebSocket: true})
		r := harness.Connect(t, mqtt.Plugin(), fmt.Sprintf("brokers: [ws://%s]\n%s", plain.WebSocketAddress, protocol), topic)
		messages := append(harness.Series(topic, "small", 50), harness.Message(topic, strings.Repeat("large ", 6000)))
		r.MustPublish(messages...)
		r.Expect(messages...)
		checkFails(t, fmt.Sprintf("brokers: [ws://%s]", plain.Address), "check that the port speaks WebSocket")
		plain.Stop()
		r.AwaitDown("")

		files := testenv.NewCertificates(t)
		secure := mosquitto.Start(t, mosquitto.Options{WebSocket: true, TLS: files})
		roundTrip(t, fmt.Sprintf("brokers: [wss://%s/mqtt]\n%s\ntls: {ca_file: %q, cert_file: %q, key_file: %q}",
			secure.WebSocketAddress, protocol, files.CAFile, files.ClientCertFile, files.ClientKeyFile))
	})
}

func TestWebServerIsNoBroker(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.RedirectHandler("/elsewhere", http.StatusFound))
	defer server.Close()
	address := server.Listener.Addr().String()
	checkFails(t, fmt.Sprintf(`brokers: ["ws://%s/live?key=hunter2"]`, address),
		"opening the WebSocket /live at "+address+": the server answers with HTTP status 302")
}
