package config

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/test/testenv"
)

func TestTheManualsAlertsLoad(t *testing.T) {
	s := newSite(t)
	t.Setenv("CHAT_TOKEN", "geheim")
	s.write("secrets/smtp", "geheim")
	example := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(must(os.ReadFile(testenv.Checkout(t, "docs", "alerts.md"))))
	s.write("gateway.yaml", s.read("gateway.yaml")+string(example[1]))
	alerts := s.load().Alerts
	if got := fmt.Sprint(slices.Sorted(maps.Keys(alerts.Channels))); got != "[mail to bereitschaft@example.org webhook]" || alerts.Heartbeat == nil || alerts.HeartbeatInterval != 30*time.Second {
		t.Errorf("got %s in %+v", got, alerts)
	}
}

func TestMistakesInAlerts(t *testing.T) {
	s := newSite(t)
	t.Setenv("EMPTY", "")
	base := s.read("gateway.yaml")
	const server = `address: "localhost:25", from: a@example.org`
	for block, want := range map[string]string{
		`webhook: "http://localhost/geheim"`:                                "<nil>",
		`mail: {` + server + `, to: b@example.org}`:                         "<nil>",
		`webhook: {url: "http://example.org/geheim"}`:                       "plaintext: true",
		`webhook: {url: "example.org/geheim"}`:                              "no web address",
		`webhook: {url: "${EMPTY}"}`:                                        "url is empty",
		`webhook: ""`:                                                       "url has no value",
		`webhook: {uri: "https://example.org/geheim"}`:                      `did you mean "url"`,
		`webhook: {url: "https://example.org", headers: {"a b": geheim}}`:   "cannot carry the header",
		`webhook: {url: "https://example.org", tls: {ca_file: absent.pem}}`: "absent.pem",
		`heartbeat: {url: "https://example.org", interval: 0s}`:             "out of range",
		`language: fr`:                   "de",
		`mail: {` + server + `}`:         `"to" is missing`,
		`mail: {` + server + `, to: []}`: "goes to nobody",
		`mail: {` + server + `, to: "a@example.org, b@example.org"}`:    "several as a list",
		`mail: {address: localhost, from: a@example.org, to: a@b.de}`:   "host and its port",
		`mail: {address: "localhost:25", from: "${EMPTY}", to: a@b.de}`: "from is empty",
	} {
		s.write("gateway.yaml", base+"alerts: {"+block+"}\n")
		got := s.problems()
		if !strings.Contains(got, want) || strings.Contains(got, "geheim") || strings.Contains(got, "\n") {
			t.Errorf("%s gives %q, want only %q", block, got, want)
		}
	}
}
