package gateway

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"gopkg.in/yaml.v3"

	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/ucri"
)

// busySite has every kind of link, a certificate, and traffic.
func busySite(t *testing.T) (*site, *pipe) {
	s, p := newPipeSite(t)
	files := testenv.NewCertificates(t)
	s.withAdmin().edit("gateway.yaml", "listen:\n", fmt.Sprintf(
		"peers:\n  - {oid: 1.2.3.4.5.1, url: \"http://%s/ucrm/p2p/v0\", login: {username: a, password: b}}\n"+
			"listen:\n  p2p: {address: \"127.0.0.1:0\", tls: {cert_file: %q, key_file: %q}}\n",
		testenv.FreeAddress(t), files.ServerCertFile, files.ServerKeyFile))
	s.start().awaitStatus(kielOID, ucri.Online)
	p.deliver(onKiel(fromKiel("1")), onKiel(fromKiel("1")), onKiel(fromKiel("2")), onKiel(`{"typ":"PING"}`), onKiel(stuck("4711")))
	s.expect("internalId", "1")
	return s, p
}

func TestMetricsCountWhatHappened(t *testing.T) {
	s, _ := busySite(t)
	v := s.visitor()
	const way = `from="network:nord",%sto="client"`
	count := func(outcome string, n int) string {
		return fmt.Sprintf("ucrigw_messages_total{"+way+"} %d\n", `outcome="`+outcome+`",`, n)
	}
	testenv.Eventually(t, "the delivery is counted", func() bool { return strings.Contains(v.sees("/metrics").body, count("delivered", 1)) })
	metrics := v.sees("/metrics",
		count("accepted", 2), count("duplicate", 1), count("expired", 0),
		fmt.Sprintf("ucrigw_delivery_seconds_bucket{"+way+`,le="300"} 1`, ""),
		`ucrigw_queue_messages{link="client:1.2.3.4.5.6"} 1`+"\n",
		`ucrigw_link_up{link="network:nord"} 1`, `ucrigw_link_up{link="peer:1.2.3.4.5.1"} 0`, `ucrigw_link_held{link="network:nord"} 1`,
		`ucrigw_legacy_skipped_total{link="network:nord",why="ignored"} 1`,
		"ucrigw_dead_letters 1\n", "ucrigw_last_reload_successful 1",
	).body
	if problems, err := promlint.New(strings.NewReader(metrics)).Lint(); len(problems) > 0 || err != nil {
		t.Error(problems, err)
	}
	s.write("nord-mqtt.yaml", "broken")
	_ = s.Reload()
	v.sees("/metrics", "ucrigw_last_reload_successful 0")
}

func TestAlertsAndManualMatchTheMetrics(t *testing.T) {
	s, _ := busySite(t)
	var metrics string
	testenv.Eventually(t, "a delivery is measured", func() bool {
		metrics = s.visitor().sees("/metrics").body
		return strings.Contains(metrics, "ucrigw_delivery_seconds")
	})
	manual := string(must(os.ReadFile(testenv.Checkout(t, "docs", "admin-api.md"))))
	for _, family := range regexp.MustCompile(`# TYPE (ucrigw_\w+)`).FindAllStringSubmatch(metrics, -1) {
		if !strings.Contains(manual, "`"+family[1]+"`") {
			t.Errorf("the manual lacks %s", family[1])
		}
	}
	for _, name := range regexp.MustCompile("`(ucrigw_\\w+)`").FindAllStringSubmatch(manual, -1) {
		if !strings.Contains(metrics, "# TYPE "+name[1]+" ") {
			t.Errorf("the manual has %s, which does not exist", name[1])
		}
	}

	var rules struct {
		Groups []struct {
			Rules []struct {
				Alert, Expr string
				Annotations struct{ Summary string }
			}
		}
	}
	s.check(yaml.Unmarshal(must(os.ReadFile(testenv.Checkout(t, "cmd", "ucrigw", "packaging", "alerts.yaml"))), &rules))
	advice := string(must(os.ReadFile(testenv.Checkout(t, "docs", "alerts.md"))))
	for _, rule := range rules.Groups[0].Rules {
		if !strings.Contains(advice, "`"+rule.Alert+"`") {
			t.Errorf("the manual does not say what to do for %s", rule.Alert)
		}
		for _, selector := range regexp.MustCompile(`(ucrigw_\w+)(?:\{(\w+)=~?"([^"]*)"\})?`).FindAllStringSubmatch(rule.Expr, -1) {
			series := regexp.MustCompile(`(?m)^`+selector[1]+`[{ ].*`).FindAllString(metrics, -1)
			needed := regexp.MustCompile(`\$labels\.(\w+)`).FindAllStringSubmatch(rule.Annotations.Summary, -1)
			if !slices.ContainsFunc(series, func(line string) bool {
				lacks := func(label []string) bool { return label[1] != "instance" && !strings.Contains(line, label[1]+`="`) }
				return !slices.ContainsFunc(needed, lacks) && (selector[2] == "" || regexp.MustCompile(selector[2]+`="(`+selector[3]+`)"`).MatchString(line))
			}) {
				t.Errorf("%s: no series matches %s and has the labels of its summary", rule.Alert, selector[0])
			}
		}
	}
}
