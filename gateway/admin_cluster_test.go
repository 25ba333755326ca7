package gateway

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/postgres"
)

func TestOperatingTwoNodes(t *testing.T) {
	a, p := newPipeSite(t)
	server := postgres.Start(t)
	a.withAdmin().edit("gateway.yaml", "listen:", "store: "+server.NewDatabase(t)+"\nlisten:")
	b := newFolder(t)
	b.plugins = a.plugins
	b.write("gateway.yaml", a.read("gateway.yaml"))
	a.start()
	p.deliver(onKiel(stuck("4711")))
	conn := b.start().commands()

	var status adminapi.Status
	testenv.Eventually(t, "both nodes are listed", func() bool {
		status = must(conn.Status(t.Context()))
		return len(status.Nodes) == 2
	})
	// Both have this machine's name, as when two are tried out side by side.
	if first, second := status.Nodes[0], status.Nodes[1]; !slices.Contains(first.Holds, status.Networks[0].End) || slices.Contains(second.Holds, status.Networks[0].End) || first.Self || !second.Self {
		t.Errorf("got %+v", status.Nodes)
	}

	if err := conn.Capture(t.Context(), "nord", 1, time.Second, func(*adminapi.CaptureEvent) error { return nil }); err == nil || !strings.Contains(err.Error(), "capture there") {
		t.Errorf("a capture on the node that does not serve the network: %v", err)
	}
	b.visitor().sees("/metrics", `ucrigw_link_held{link="network:nord"} 0`, "ucrigw_nodes 2")

	// As behind a load balancer: the login is on one node, and all else on the other.
	v := a.visitor().loggedIn()
	v.site = b
	v.sees("/", "PostgreSQL", "Network nord", "this one")
	b.learnAddress()
	v.submits("/dead-letters/replay", "id=1", "on its way")
	a.expect("internalId", "4711")

	leaving, copied := a.visitor().loggedIn(), b.visitor()
	copied.header.Set("Cookie", leaving.cookie())
	copied.sees("/")
	leaving.want(http.StatusSeeOther, "POST", "/logout", leaving.csrf())
	copied.want(http.StatusSeeOther, "GET", "/", "")

	server.Stop()
	testenv.Eventually(t, "the node is not ready", func() bool { return v.do("GET", "/readyz", "").status == http.StatusServiceUnavailable })
	v.sees("/healthz")
	copied.want(http.StatusSeeOther, "GET", "/", "")
	b.visitor().loggedIn().sees("/", "The store is failing", "Not ready")
	v.want(http.StatusServiceUnavailable, "GET", "/dead-letters", "", "The store does not answer")
	if metrics := v.sees("/metrics", "ucrigw_store_up 0").body; strings.Contains(metrics, "ucrigw_queue_messages") {
		t.Error("the metrics claim to know the queues")
	}
	if status = must(conn.Status(t.Context())); status.Ready || status.Networks[0].State != adminapi.Unknown {
		t.Errorf("got %+v", status)
	}
	if !strings.Contains(b.log.String(), "step=login actor=root") {
		t.Error("the login is neither in the audit trail nor in the log")
	}
	server.Start()
	testenv.Eventually(t, "the node is ready again", func() bool { return v.do("GET", "/readyz", "").status == http.StatusOK })
}
