package kafka_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/kafka"
	"ucrigw/internal/test/testenv"
	realkafka "ucrigw/internal/test/testenv/kafka"
)

var runThreeBrokers = flag.Bool("three-brokers", false, "also run the Kafka cases on three real brokers")

// sessionLifetime is that of a login at the real brokers.
const sessionLifetime = 4 * time.Second

func TestOnThreeRealBrokers(t *testing.T) {
	if !*runThreeBrokers {
		t.Skip("run `make test-kafka` for this")
	}
	certificates := testenv.NewCertificates(t)
	servers := realkafka.StartCluster(t, realkafka.Options{
		TLS: certificates, Username: username, Password: password,
		Config: []string{fmt.Sprint("connections.max.reauth.ms=", sessionLifetime.Milliseconds())},
	})
	first := servers.Brokers[0]
	c := &cluster{
		Admin: servers.Admin, linked: brokers(first.Link.Address, servers.Brokers[1].Link.Address), link: servers.Links,
		loginAddress: first.LoginAddress, tlsAddress: first.TLSAddress, behindTLS: servers.Admin, certificates: certificates,
		stop: servers.Kill, start: servers.Start,
	}
	t.Run("logins are renewed", func(t *testing.T) { c.newFixture(t).loginsAreRenewed() })
	t.Run("quota", func(t *testing.T) { c.newFixture(t).quota() })
	t.Run("corrupt segment", func(t *testing.T) { c.newFixture(t).corruptSegment(first) })
	t.Run("leader is killed", func(t *testing.T) { c.newFixture(t).leaderIsKilled(servers.Brokers[1]) })
	t.Run("unclean election", func(t *testing.T) { c.newFixture(t).uncleanElection(servers.Brokers[1], servers.Brokers[2]) })
	c.test(t)
}

// publishOnce fails the test at the first error, where the gateway would retry.
func (s *fixture) publishOnce(r *harness.Harness, message adapters.Message) {
	s.t.Helper()
	if _, err := r.Publish(s.t.Context(), []adapters.Message{message}); err != nil {
		s.t.Fatal(err)
	}
}

func (s *fixture) loginsAreRenewed() {
	s.create(3)
	r := harness.Connect(s.t, kafka.Plugin(), brokers(s.loginAddress)+login("SCRAM-SHA-512", password)+"timeout: 1m\ngroup: "+s.group, s.topic)
	connected := len(r.Journal())
	for began := time.Now(); time.Since(began) < 3*sessionLifetime; {
		s.publishOnce(r, s.message("again"))
		r.Expect(s.message("again"))
	}
	if since := r.Journal()[connected:]; strings.Contains(since, "connected=false") {
		s.t.Errorf("the adapter has lost a connection:\n%s", since)
	}
}

// The broker throttles for longer than the adapter's timeout.
func (s *fixture) quota() {
	s.create(1)
	s.LimitProducer(s.t, "ucrigw", 10_000)
	r := harness.Connect(s.t, kafka.Plugin(), s.settings+"timeout: 3s", s.topic)
	messages := harness.Series(s.topic, strings.Repeat("x", 30_000), 4)
	for _, message := range messages {
		s.publishOnce(r, message)
	}
	r.Expect(messages...)
	s.awaitWarning(r, "throttles the gateway")
}

func (s *fixture) corruptSegment(broker *realkafka.Server) {
	s.CreateTopicOn(s.t, s.topic, 2, broker)
	s.sendTo(0, "before", "fragile", "after")
	segment := broker.FirstSegment(s.topic, 0)
	content, err := os.ReadFile(segment)
	if err != nil {
		s.t.Fatal(err)
	}
	if err := os.WriteFile(segment, bytes.Replace(content, []byte("fragile"), []byte("garbled"), 1), 0o600); err != nil {
		s.t.Fatal(err)
	}
	r := s.prepare("", s.topic)
	kafka.SetPatience(r.Adapter, 10*time.Second)
	r.Start()
	r.AwaitDown("partition 0 has a corrupt batch of messages at offset 1")
	s.sendTo(1, "sound")
	if got := r.Take(s.message("before"), s.message("sound"), s.message("after")); len(got) != 4 || got[2].Unreadable == "" {
		s.t.Errorf("these came: %q", harness.Payloads(got))
	}
	r.AwaitConnected()
}

func (s *fixture) leaderIsKilled(broker *realkafka.Server) {
	s.create(6, "min.insync.replicas=2")
	r := s.connect()
	var before, after []adapters.Message
	for _, key := range strings.Fields("a b c d e f g h i j k l") {
		series := harness.Series(s.topic, key, 10)
		before, after = append(before, series[:5]...), append(after, series[5:]...)
	}
	r.MustPublish(before...)
	r.Take(before...)
	broker.Kill()
	defer broker.Start()
	r.MustPublish(after...)
	r.Take(after...)
	r.AwaitConnected()
	if notices := r.Notices(); len(notices) > 0 {
		s.t.Errorf("a clean election gives the notices %v", notices)
	}
}

func (s *fixture) uncleanElection(leader, follower *realkafka.Server) {
	s.CreateTopicOn(s.t, s.topic, 1, leader, follower)
	r := s.connect()
	s.sendTo(0, "on both")
	follower.Stop()
	restartFollower := sync.OnceFunc(follower.Start)
	defer restartFollower()
	s.sendTo(0, "lost 1", "lost 2")
	r.Take(s.message("lost 2"))
	s.awaitCommitted(3)
	r.Stop()

	leader.Stop()
	defer leader.Start()
	restartFollower()
	s.ElectUncleanLeader(s.t, s.topic)
	s.sendTo(0, "a", "b", "c")
	r.Start()
	r.Expect(s.message("a"), s.message("b"), s.message("c"))
	r.AwaitNotice(adapters.Gap, "cut back to offset 1 after the gateway had read up to 3")
}
