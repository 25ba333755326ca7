package mqtt_test

import (
	"slices"
	"testing"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
)

// No adapter that is made here is run, so none of these addresses is used.
func TestSettings(t *testing.T) {
	const local = "brokers: [tcp://127.0.0.1:1883]\n"
	harness.CheckSettings(t, mqtt.Plugin(), map[string]string{
		local + "client_id: ucrigw-nord":                               "",
		`brokers: ["mqtt://localhost", "tcp://[::1]:1883/"]`:           "",
		"brokers: [ssl://mqtt.example.org]":                            "",
		"brokers: [tcp://mqtt.example.org]\nplaintext: true":           "",
		`brokers: [ws://localhost, "wss://mqtt.example.org/ws?key=k"]`: "",
		local + "protocol: 5":                                          "",
		local + "protocol: 3.1.1":                                      "",
		local + "status: {topic: a/b, online: 1, offline: 0}":          "",

		local + "protocol: 3":                         "2:11: this version of MQTT is not supported; use 3.1.1 or 5",
		local + "status: {online: up}":                "topic",
		local + "status: {topic: a/#}":                "2:17: the topic holds + or #",
		local + "status: {topic: a, offline: online}": "online and offline are the same",

		"client_id: c":                                    "brokers",
		"brokers: []":                                     "1:10: no broker is given",
		"brokers: [tcp://mqtt.example.org]":               "1:11: messages to mqtt.example.org:1883 would cross the network unencrypted; use TLS, or set `plaintext: true`",
		"brokers: [localhost:1883]":                       "write ssl://host:8883",
		"brokers: [http://localhost]":                     "this is no MQTT address",
		"brokers: [tcp://localhost/mqtt]":                 "this is no MQTT address",
		`brokers: ["ws://mqtt.example.org/?key=hunter2"]`: "messages to mqtt.example.org:80 would cross the network unencrypted",
		"brokers: [tcp://localhost:0]":                    "from 1 to 65535",
		`brokers: ["tcp://u:hunter2@localhost"]`:          "the address holds a login",

		local + "tls: {}":           "unencrypted although `tls` is given",
		local + `client_id: "a\tb"`: "2:12: brokers refuse this client id",
		local + "password: hunter2": "without a user name",
		local + "username: u\npassword: hunter2\npassword_file: f": "keep one of them",
		local + "max_message_bytes: -1\ntimeout: 1h":               "2:20: max_message_bytes is out of range\n3:10: timeout is out of range",
		"brokers: [ssl://localhost]\ntls: {cert_file: c.pem}":      "key_file",
	})
}

func TestClaims(t *testing.T) {
	got := harness.Prepare(t, mqtt.Plugin(), "brokers: [mqtt://LocalHost]").Adapter.(adapters.Claimant).Claims()
	if want := []adapters.Claim{{Key: "client_id", Name: `the client id "ucrigw-test" at localhost:1883`}}; !slices.Equal(got, want) {
		t.Errorf("claims = %v, want %v", got, want)
	}
}
