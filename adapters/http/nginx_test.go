package http

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/nginx"
)

func TestCurlReachesAWorkingNodeThroughNginx(t *testing.T) {
	t.Parallel()
	_, err := exec.LookPath("curl")
	testenv.Require(t, err == nil, "curl")
	first, second := testenv.FreeAddress(t), testenv.FreeAddress(t)
	front := nginx.Start(t, fmt.Sprintf("upstream gateways { server %s max_fails=0; server %s backup; }", first, second), `location / {
		proxy_pass http://gateways;
		proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
		proxy_next_upstream error timeout http_503 non_idempotent;
	}`)
	node := func(address string) *harness.Harness {
		return harness.Connect(t, Plugin(), fmt.Sprintf(`listen: {address: %q, plaintext: true, trusted_proxies: [127.0.0.1]}
callers: [{name: kiel, username: kiel, password: secret}]`, address), "#")
	}
	a, b := node(first), node(second)
	curl := func(want, body string, args ...string) {
		t.Helper()
		args = slices.Concat([]string{"-q"}, args, []string{"-sS", "--noproxy", "*", "-w", "%{http_code}", "--data-binary", body, front.URL + "/alarm/kiel"})
		if output, err := exec.CommandContext(t.Context(), "curl", args...).CombinedOutput(); err != nil || !strings.HasSuffix(string(output), want) {
			t.Fatalf("curl: %v, %s; want %s", err, output, want)
		}
	}

	curl("401", "stranger", "-u", "kiel:wrong")
	curl("200", "asked for Basic", "-u", "kiel:secret", "--anyauth")
	curl("200", "Möwenweg", "-u", "kiel:secret", "-H", "Transfer-Encoding: chunked")
	if got := a.Expect(list("asked for Basic"), list("Möwenweg"))[1]; got.Topic != "alarm/kiel" || got.Caller != "kiel" {
		t.Errorf("it came on %q from %q", got.Topic, got.Caller)
	}
	a.Hold()
	curl("200", "store is down", "-u", "kiel:secret")
	a.Stop()
	curl("200", "node is down", "-u", "kiel:secret")
	b.Expect(list("store is down"), list("node is down"))
	b.Hold()
	curl("503", "both are down", "-u", "kiel:secret")
}

// nginx knows a file by its size and the second of its last change.
func TestAChangeThatNginxHidesBehind304IsFound(t *testing.T) {
	t.Parallel()
	server := nginx.Start(t, "", "")
	write := func(content string, modified time.Time) {
		temp := filepath.Join(server.Dir, "next")
		if err := errors.Join(os.WriteFile(temp, []byte(content), 0o600), os.Chtimes(temp, modified, modified), os.Rename(temp, filepath.Join(server.Dir, "list"))); err != nil {
			t.Fatal(err)
		}
	}
	answers := func(status string) int {
		log, _ := os.ReadFile(filepath.Join(server.Dir, "access.log"))
		return strings.Count(string(log), `" `+status+" ")
	}

	// A time ahead stands for the present second, however slow the machine is.
	justNow := time.Now().Add(time.Hour)
	write("A", justNow)
	h := harness.Connect(t, Plugin(), pollBlock(server.URL+"/list", ""), "alarms")
	h.Expect(list("A"))
	write("B", justNow)
	if h.Expect(list("B")); answers("304") > 0 {
		t.Error("a file that has only just changed was fetched conditionally")
	}

	longAgo := time.Now().Add(-time.Hour)
	write("C", longAgo)
	h.Expect(list("C"))
	testenv.Eventually(t, "nginx answers 304", func() bool { return answers("304") > 0 })
	write("D", longAgo)
	h.Expect(list("D"))
}

func TestPublishingToNginx(t *testing.T) {
	t.Parallel()
	server := nginx.Start(t, "", `location /in/ { dav_methods PUT; create_full_put_path on; client_max_body_size 1k; }
		location /moved { return 302 /nginx.conf; }`)
	h := startPublisher(t, server.URL, "method: PUT")
	h.MustPublish(harness.Message("in/Lübeck 1.json", "{}"))
	if content, err := os.ReadFile(filepath.Join(server.Dir, "in", "Lübeck 1.json")); string(content) != "{}" {
		t.Errorf("the file holds %q: %v", content, err)
	}
	for topic, want := range map[string]string{"in/large": "413", "moved": "302"} {
		if _, err := h.Try(harness.Message(topic, strings.Repeat("x", 2000))); !harness.Refused(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want a refusal with %s", topic, err, want)
		}
	}
}
