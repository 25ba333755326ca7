package kafka_test

import (
	"fmt"
	"strings"
	"sync"

	"github.com/twmb/franz-go/pkg/kmsg"

	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/kafka"
	"ucrigw/internal/test/testenv"
)

func (s *fixture) checkFails(settings, want string) {
	s.t.Helper()
	harness.MustContain(s.t, harness.Prepare(s.t, kafka.Plugin(), settings+"timeout: 1m").Check(s.t.Context(), nil), want)
}

func (s *fixture) logins() {
	s.create(1)
	for _, mechanism := range []string{"PLAIN", "SCRAM-SHA-256", "scram-sha-512"} {
		entry := brokers(s.loginAddress) + "group: " + s.group + "\n"
		r := harness.Connect(s.t, kafka.Plugin(), entry+login(mechanism, password), s.topic)
		r.MustPublish(s.message(mechanism))
		r.Take(s.message(mechanism))
		r.Stop()
		s.checkFails(entry+login(mechanism, "wrong"), "logging in to "+s.loginAddress)
	}
	s.checkFails(brokers(s.loginAddress), "check whether it needs `sasl`")
}

func (s *fixture) mutualTLS() {
	files, entry := s.certificates, brokers(s.tlsAddress)
	trusting := func(caFile string) string {
		return fmt.Sprintf("tls: {ca_file: %q, cert_file: %q, key_file: %q}\n", caFile, files.ClientCertFile, files.ClientKeyFile)
	}
	s.behindTLS.CreateTopic(s.t, s.topic, 1)
	r := harness.Connect(s.t, kafka.Plugin(), entry+trusting(files.CAFile)+"group: "+s.group, s.topic)
	r.MustPublish(s.message("secret"))
	r.Take(s.message("secret"))

	s.checkFails(entry+trusting(testenv.NewCertificates(s.t).CAFile), "TLS handshake with "+s.tlsAddress+": tls: failed to verify certificate")
	s.checkFails(entry+fmt.Sprintf("tls: {ca_file: %q}\n", files.CAFile), "certificate")
	s.checkFails(entry, "whether it needs `tls`")
}

func (s *fixture) publishingForbidden() {
	s.create(1)
	s.Forbid(s.t, s.topic, kmsg.ACLOperationWrite)
	_, err := s.connect().Try(s.message("denied"))
	if harness.MustContain(s.t, err, "denies access to the topic"); !harness.Refused(err) {
		s.t.Errorf("%v is no refusal", err)
	}
}

// Concurrent calls share a request, and Kafka refuses all of a partition's batch or none.
func (s *fixture) refusalSparesOthers() {
	s.create(1, "max.message.bytes=2000")
	r := s.connect()
	good := harness.Series(s.topic, "good", 100)
	var lanes sync.WaitGroup
	for range 4 {
		lanes.Go(func() {
			for range 25 {
				if _, err := r.Try(s.message(strings.Repeat("x", 3000))); !harness.Refused(err) {
					s.t.Errorf("an oversize message gives %v", err)
				}
			}
		})
	}
	defer lanes.Wait()
	for _, message := range good[:20] {
		r.MustPublish(message)
	}
	// Too large together, though each fits.
	r.MustPublish(good[20:]...)
	r.Expect(good...)
}
