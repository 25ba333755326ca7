package gateway

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"ucrigw/adapters"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/ucrm/audit"
)

// withWebhook sends the site's alerts to a server that keeps their bodies.
func (s *site) withWebhook() *testenv.Log {
	bodies := new(testenv.Log)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		_, _ = bodies.Write(body)
	}))
	s.t.Cleanup(server.Close)
	s.edit("gateway.yaml", "listen:\n", "alerts: {webhook: {url: "+server.URL+"}}\nlisten:\n")
	return bodies
}

func awaitEvent(t *testing.T, bodies *testenv.Log, key string) (count int) {
	t.Helper()
	testenv.Eventually(t, "an alert tells of "+key, func() bool {
		count = strings.Count(bodies.String(), `"key":"`+key+`","state":"problem"`)
		return count > 0
	})
	return count
}

func TestTwoNodesAlertOnceAndWithoutTheirStore(t *testing.T) {
	a, p := newPipeSite(t)
	server := postgres.Start(t)
	bodies := a.withWebhook()
	a.edit("gateway.yaml", "listen:", "store: "+server.NewDatabase(t)+"\nnode: a\nlisten:")
	b := newFolder(t)
	b.plugins = a.plugins
	b.write("gateway.yaml", strings.Replace(a.read("gateway.yaml"), "node: a", "node: b", 1))
	a.start()
	b.start()
	p.deliver(onKiel(stuck("4711")))
	awaitEvent(t, bodies, "dead_letters")
	server.Stop()
	awaitEvent(t, bodies, "store_failing")
	if count := awaitEvent(t, bodies, "dead_letters"); count != 1 {
		t.Errorf("the dead letter was told %d times", count)
	}
}

func TestAStoreThatDoesNotComeUpAlerts(t *testing.T) {
	s := newSite(t)
	bodies := s.withWebhook()
	s.edit("gateway.yaml", "listen:", "store: postgres://ucrigw:geheim@"+testenv.FreeAddress(t)+"/ucrigw\nlisten:")
	ctx, cancel := context.WithCancel(t.Context())
	config, started := s.load(), make(chan error)
	go func() {
		_, err := Start(ctx, config, Options{})
		started <- err
	}()
	awaitEvent(t, bodies, "store_failing")
	if cancel(); <-started == nil || strings.Contains(bodies.String(), "geheim") {
		t.Errorf("it started without its store, or told the password: %s", bodies)
	}
}

func TestOnlyOperatorsHandleLossesAndOnlyAdminsReload(t *testing.T) {
	s, p := newPipeSite(t)
	h := s.asHook(p)
	s.withRoles().start()
	(<-h.gateways).Notify(adapters.Notice{Kind: adapters.Gap, Detail: "deaf for 3 s"})
	testenv.Eventually(t, "the gap is stored", func() bool { return len(s.actors(audit.Gap)) > 0 })
	viewer, operator := s.loggedInAs("vera", "sesam"), s.loggedInAs("otto", "sesam")
	if page := viewer.sees("/losses", "deaf for 3 s").body + operator.sees("/").body; strings.Contains(page, `name="note"`) || strings.Contains(page, "/reload") {
		t.Errorf("a page has a form that its user may not send:\n%s", page)
	}
	for path, v := range map[string]*visitor{"/losses": viewer, "/api/losses/handle": viewer, "/reload": operator, "/api/reload": operator} {
		v.want(http.StatusForbidden, "POST", path, "id=1&note=x&"+v.csrf())
	}
	operator.want(http.StatusBadRequest, "POST", "/api/losses/handle", `{"ids": [1], "note": " "}`, "the note is empty")
	operator.want(http.StatusBadRequest, "POST", "/api/losses/handle", `{"ids": [1], "note": "a\u0000b"}`, "plain text")
	operator.submits("/losses", "through=1&note=asked+Kiel", "1 loss was marked")
	viewer.sees("/api/losses?state=all", `"handled_by":"otto"`, `"note":"asked Kiel"`)
	viewer.sees("/audit", "Marked as handled", "asked Kiel")
}
