package kafka_test

import (
	"slices"
	"testing"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/kafka"
)

// No adapter that is made here is run, so none of these addresses is used.
func TestSettings(t *testing.T) {
	const local = "brokers: [127.0.0.1:9092]\n"
	harness.CheckSettings(t, kafka.Plugin(), map[string]string{
		local + "group: ucrigw-west":                             "",
		`brokers: ["[::1]:9092", " localhost:9092 "]`:            "",
		"brokers: [kafka.example.org:9093]\ntls: {}":             "",
		"brokers: [kafka.example.org:9092]\nplaintext: true":     "",
		local + "compression: ZSTD\n" + login("plain", "secret"): "",

		"group: g":                                 "brokers",
		"brokers: []":                              "1:10: no broker is given",
		"brokers: [kafka.example.org:9092]":        "1:11: messages to kafka.example.org:9092 would cross the network unencrypted; use TLS, or set `plaintext: true`",
		"brokers: [localhost]":                     "give one host and its port",
		"brokers: [localhost:99999]":               "from 1 to 65535",
		`brokers: ["localhost:1,localhost:2"]`:     "several addresses in one",
		`brokers: ["SSL://u:hunter2@localhost:1"]`: "has no scheme",
		`brokers: ["u:hunter2@localhost:1"]`:       "no broker address",

		local + `group: "a\nb"`:                                            "2:8: this is no group name",
		local + "start: latest":                                            "2:8: unknown start; use oldest or newest",
		local + "gruop: g":                                                 "group",
		local + "timeout: 10ms":                                            "use 1s to 5m",
		local + "tls: {ca_file: missing.pem}":                              "2:16: \nmissing.pem",
		local + "sasl: {mechanism: PLAIN, username: u}":                    "the login is incomplete",
		local + "sasl: {mechanism: PLAIN, password: hunter2}":              "without a user name",
		local + "sasl: {username: u, password: hunter2}":                   "mechanism",
		local + login("SCRAM-SHA-256", `"hunter2\a"`):                      "a character that SCRAM forbids",
		local + "sasl: {mechanism: PLAIN, username: u, password_file: no}": "name a readable file",

		"brokers: [nowhere]\ncompression: zip\n" + login("GSSAPI", "hunter2"): "1:11: this is no broker address\n2:14: unknown compression\n3:19: unknown mechanism",
	})
}

func TestClaims(t *testing.T) {
	got := harness.Prepare(t, kafka.Plugin(), "brokers: [LocalHost:9092]").Adapter.(adapters.Claimant).Claims()
	if want := []adapters.Claim{{Key: "group", Name: `the group "ucrigw-test" at localhost:9092`}}; !slices.Equal(got, want) {
		t.Errorf("claims = %v, want %v", got, want)
	}
}
