// Package mqtt is the adapter for MQTT 3.1.1 brokers.
//
// It keeps two connections. The subscriber has a persistent session, and
// acknowledges a message only once it is stored. The publisher has a clean one,
// so that only a real PUBACK completes a publication.
package mqtt

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/display"
)

const maxClientIDBytes = 200

// Plugin returns the plugin for `type: mqtt`.
func Plugin() adapters.Plugin {
	return adapters.Plugin{Type: "mqtt", Settings: settings{}, New: newAdapter}
}

type settings struct {
	Brokers    []string            `yaml:"brokers" required:"true" doc:"Addresses of one broker or cluster, tried in turn: ssl://host:8883, or tcp://host:1883 without TLS."`
	ClientID   string              `yaml:"client_id" doc:"Names the session in which the broker queues messages for the gateway. Default: ucrigw-NETWORK."`
	Login      adapterkit.Login    `yaml:",inline"`
	Connection adapterkit.Settings `yaml:",inline"`
}

// broker is one entry of `brokers`.
type broker struct {
	address   string
	encrypted bool
}

func newAdapter(setup adapters.Setup) (adapters.Adapter, error) {
	a := &adapter{logger: setup.Logger}
	block, s := setup.Settings, &a.settings
	problems := []error{block.Decode(s)}
	if problems[0] == nil && len(s.Brokers) == 0 {
		problems = append(problems, block.Errorf("brokers", "no broker is given; add one, such as ssl://broker.example.org:8883"))
	}
	s.ClientID = cmp.Or(s.ClientID, "ucrigw-"+setup.Network)
	if len(s.ClientID) > maxClientIDBytes || !display.IsPlain(s.ClientID) {
		problems = append(problems, block.Errorf("client_id", "brokers refuse this client id; use at most %d bytes of printable text", maxClientIDBytes))
	}
	var err error
	a.dialer, err = s.Connection.Dialer(block)
	problems = append(problems, err, s.Login.Resolve(block, ""))
	for i, text := range s.Brokers {
		if err := a.addBroker(text); err != nil {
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
	for _, b := range a.brokers {
		claims = append(claims, adapters.Claim{Key: "client_id", Name: fmt.Sprintf("the client id %q at %s", a.settings.ClientID, strings.ToLower(b.address))})
	}
	return claims
}

func (a *adapter) addBroker(text string) error {
	b, err := parseBroker(text)
	if err != nil {
		return err
	}
	if !b.encrypted && a.settings.Connection.TLS != nil {
		return errors.New("this address is unencrypted although `tls` is given; begin it with ssl://, or remove `tls`")
	}
	a.brokers = append(a.brokers, b)
	return a.dialer.Permit(b.address, b.encrypted)
}

// parseBroker never quotes text, which may hold a password.
func parseBroker(text string) (broker, error) {
	malformed := errors.New("this is no MQTT address; write ssl://host:8883, or tcp://host:1883 without TLS")
	u, err := url.Parse(strings.TrimSpace(text))
	if err != nil || u.Hostname() == "" || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return broker{}, malformed
	}
	if u.User != nil {
		return broker{}, errors.New("the address holds a login; move it to username and password_file")
	}
	switch u.Scheme {
	case "tcp", "mqtt":
		return broker{address: net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "1883"))}, nil
	case "ssl", "tls", "mqtts":
		return broker{address: net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "8883")), encrypted: true}, nil
	}
	return broker{}, malformed
}
