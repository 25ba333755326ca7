package gateway

import (
	"net/url"
	"strings"
	"testing"
)

func TestVersion2TakesALargePayloadUnlessALimitIsSet(t *testing.T) {
	s, p := newPipeSite(t)
	padding := strings.Repeat(" ", 3<<20)
	s.edit("nord-mqtt.yaml", "version: 1", "version: 2")
	s.withAdmin().start()
	p.deliver(onKiel(fromKiel("1") + padding))
	s.expect("classifications", "[F3]")
	form := url.Values{"topic": {kielOut}, "payload": {fromKiel("1") + padding}}
	s.visitor().loggedIn().submits("/playground", form.Encode(), "&#34;F3&#34;")

	s.edit("gateway.yaml", "listen:", "limits: {max_request_bytes: 1MiB}\nlisten:")
	s.check(s.Reload())
	p.deliver(onKiel(fromKiel("2") + padding))
	if reason := s.deadLetters(1)[0].Reason; !strings.Contains(reason, "limit of 1048576; raise limits.max_request_bytes") {
		t.Errorf("got %s", reason)
	}
}
