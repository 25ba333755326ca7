// Package kafka is the adapter for Apache Kafka.
//
// It uses kafka-go's requests, codecs, logins and partitioner, but not its
// Reader and Writer. Those deliver aborted transactions, create topics by
// asking for them, do not report a dead connection, and make a lone message
// wait for a timer. The package has its own types for the requests that kafka-go
// lacks or decodes badly, and its own decoder for records.
package kafka

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

const maxGroupBytes = 249

// Plugin returns the plugin for `type: kafka`.
func Plugin() adapters.Plugin {
	return adapters.Plugin{Type: "kafka", Settings: settings{}, New: newAdapter}
}

type settings struct {
	Brokers     []string            `yaml:"brokers" required:"true" doc:"Some brokers of one cluster, each as host:port."`
	Group       string              `yaml:"group" doc:"Consumer group that records how far the gateway has read. Nothing else may use it. Default: ucrigw-NETWORK."`
	Start       string              `yaml:"start" doc:"Where a new group begins to read a topic: oldest, or newest to skip its history. Default: oldest."`
	SASL        *saslSettings       `yaml:"sasl" doc:"Login at the brokers."`
	Compression string              `yaml:"compression" doc:"For what the gateway publishes: none, gzip, snappy, lz4 or zstd. It reads them all. Default: none."`
	Connection  adapterkit.Settings `yaml:",inline"`
}

type saslSettings struct {
	Mechanism string           `yaml:"mechanism" required:"true" doc:"PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512."`
	Login     adapterkit.Login `yaml:",inline"`
}

func newAdapter(setup adapters.Setup) (adapters.Adapter, error) {
	a := &adapter{logger: setup.Logger, blockLimits: defaultBlockLimits()}
	block, s := setup.Settings, &a.settings
	problems := []error{block.Decode(s)}
	if problems[0] == nil && len(s.Brokers) == 0 {
		problems = append(problems, block.Errorf("brokers", "no broker is given; add one, such as kafka.example.org:9093"))
	}
	s.Group = cmp.Or(s.Group, "ucrigw-"+setup.Network)
	if len(s.Group) > maxGroupBytes || strings.ContainsFunc(s.Group, unicode.IsControl) {
		problems = append(problems, block.Errorf("group", "this is no group name; use at most %d bytes of printable text", maxGroupBytes))
	}
	s.Start = cmp.Or(strings.ToLower(s.Start), startOldest)
	if s.Start != startOldest && s.Start != startNewest {
		problems = append(problems, block.Errorf("start", "unknown start; use oldest or newest"))
	}
	var dialerErr, loginErr, codecErr error
	a.dialer, dialerErr = s.Connection.Dialer(block)
	a.login, loginErr = s.SASL.mechanism(block)
	a.codec, codecErr = s.codec(block)
	problems = append(problems, dialerErr, loginErr, codecErr)
	for i := range s.Brokers {
		s.Brokers[i] = strings.TrimSpace(s.Brokers[i])
		if err := a.permit(s.Brokers[i]); err != nil {
			problems = append(problems, block.Errorf(fmt.Sprint("brokers.", i), "%v", err))
		}
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	return a, nil
}

// Claims implements [adapters.Claimant].
func (a *adapter) Claims() (claims []adapters.Claim) {
	for _, address := range a.settings.Brokers {
		claims = append(claims, adapters.Claim{Key: "group", Name: fmt.Sprintf("the group %q at %s", a.settings.Group, strings.ToLower(address))})
	}
	return claims
}

func (a *adapter) permit(address string) error {
	switch {
	case strings.Contains(address, "://"):
		return errors.New("a Kafka address has no scheme; write host:port, and add `tls` for TLS")
	case strings.Contains(address, ","):
		return errors.New("these are several addresses in one; make each an item of the list")
	}
	return a.dialer.Permit(address, a.encrypted())
}

func (a *adapter) encrypted() bool { return a.settings.Connection.TLS != nil }

func (s *settings) codec(block adapters.Settings) (protocol.Attributes, error) {
	switch strings.ToLower(s.Compression) {
	case "", "none":
		return 0, nil
	case "gzip":
		return protocol.Gzip, nil
	case "snappy":
		return protocol.Snappy, nil
	case "lz4":
		return protocol.Lz4, nil
	case "zstd":
		return protocol.Zstd, nil
	}
	return 0, block.Errorf("compression", "unknown compression; use none, gzip, snappy, lz4 or zstd")
}

// mechanism returns nil where there is no login.
func (s *saslSettings) mechanism(block adapters.Settings) (sasl.Mechanism, error) {
	if s == nil {
		return nil, nil
	}
	incomplete := s.Login.Resolve(block, "sasl.")
	if incomplete == nil && s.Login.Password == "" {
		incomplete = block.Errorf("sasl", "the login is incomplete; give username, and password_file or password")
	}
	algorithm := scram.SHA256
	switch strings.ToUpper(s.Mechanism) {
	case "PLAIN":
		return plain.Mechanism{Username: s.Login.Username, Password: s.Login.Password}, incomplete
	case "SCRAM-SHA-256":
	case "SCRAM-SHA-512":
		algorithm = scram.SHA512
	default:
		return nil, errors.Join(block.Errorf("sasl.mechanism", "unknown mechanism; use PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512"), incomplete)
	}
	mechanism, err := scram.Mechanism(algorithm, s.Login.Username, s.Login.Password)
	if err != nil {
		// That error quotes the password.
		return nil, block.Errorf("sasl", "the user name or password holds a character that SCRAM forbids; look for an invisible one")
	}
	return mechanism, incomplete
}
