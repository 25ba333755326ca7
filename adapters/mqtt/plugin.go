// Package mqtt is the adapter for brokers that speak MQTT 3.1.1 or MQTT 5.
//
// It keeps two connections. The subscriber has a persistent session, and
// acknowledges a message only once it is stored. The publisher has a clean one,
// and the broker may hang up on it over a message while the subscriber stays.
package mqtt

import (
	"cmp"
	"errors"
	"fmt"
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
	Brokers           []string            `yaml:"brokers" required:"true" doc:"Addresses of one broker or cluster, tried in turn: ssl://host:8883 or wss://host/mqtt, or tcp:// or ws:// without TLS."`
	Protocol          string              `yaml:"protocol" doc:"Version of MQTT: 3.1.1 or 5. With 5 the broker says what it denies or drops. Default: 3.1.1."`
	ClientID          string              `yaml:"client_id" doc:"Names the session in which the broker queues messages for the gateway. Default: ucrigw-NETWORK."`
	AllowNoSubscriber bool                `yaml:"allow_no_subscriber" doc:"With protocol 5, counts a message that nobody subscribes to as delivered, not as a dead letter."`
	Presence          *presenceSettings   `yaml:"status" doc:"A retained message that tells stations whether the gateway is connected."`
	Login             adapterkit.Login    `yaml:",inline"`
	Connection        adapterkit.Settings `yaml:",inline"`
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
	switch strings.TrimSpace(s.Protocol) {
	case "", "3.1.1":
		a.protocol = protocol311{}
	case "5", "5.0":
		a.protocol = protocol5{}
	default:
		problems = append(problems, block.Errorf("protocol", "this version of MQTT is not supported; use 3.1.1 or 5"))
	}
	if s.Presence != nil {
		problems = append(problems, s.Presence.resolve(block))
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
		return errors.New("this address is unencrypted although `tls` is given; begin it with ssl:// or wss://, or remove `tls`")
	}
	a.brokers = append(a.brokers, b)
	return a.dialer.Permit(b.address, b.encrypted)
}
