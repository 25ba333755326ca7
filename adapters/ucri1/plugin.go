// Package ucri1 is the adapter for control rooms that speak UCRI 1, where each side is
// server and client of the same twelve REST operations. It does the protocol: logins,
// paths, and between whom each incident has passed. The content is the mapping's.
// docs/adapters/ucri1.md lists the topics and headers by which the two meet.
package ucri1

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/credentials"
	"ucrigw/adapters/internal/httpserver"
	"ucrigw/internal/display"
	"ucrigw/internal/httpclient"
)

const (
	defaultProbeEvery = 10 * time.Second
	minProbeEvery     = time.Second
)

// Plugin returns the plugin for `type: ucri1`.
func Plugin() adapters.Plugin {
	return adapters.Plugin{Type: "ucri1", Settings: settings{}, New: newAdapter, NoEcho: true}
}

type settings struct {
	Listen          adapterkit.Listen   `yaml:"listen" required:"true" doc:"Where the stations call the gateway, under /api."`
	Stations        []stationSettings   `yaml:"stations" required:"true" doc:"The UCRI 1 control rooms."`
	Classifications []classification    `yaml:"classifications" doc:"The keywords to tell a station that asks. Default: the last answer from UCRI2."`
	ResourceTypes   []resourceType      `yaml:"resource_types" doc:"The resource types to tell a station that asks. Default: the last answer from UCRI2."`
	ProbeEvery      time.Duration       `yaml:"probe_every" doc:"How often each station is asked for home, to learn whether it is there. Default: 10s."`
	Connection      adapterkit.Settings `yaml:",inline"`
}

type stationSettings struct {
	Address string      `yaml:"address" required:"true" doc:"The sender in its incidents, and its address in the mapping."`
	Account clientLogin `yaml:"account" required:"true" doc:"Its login at the gateway."`
	URL     string      `yaml:"url" required:"true" doc:"Its base address, which commonly ends in /api."`
	Login   clientLogin `yaml:"login" required:"true" doc:"The gateway's login there."`
}

type clientLogin struct {
	ClientID   string `yaml:"client_id" required:"true" doc:"The client id, as plain text."`
	Secret     string `yaml:"secret" doc:"Its secret, as plain text. Prefer secret_file or ${VARIABLE}."`
	SecretFile string `yaml:"secret_file" doc:"File that holds the secret."`
}

// resolve reads the secret's file. key is that of the block.
func (c *clientLogin) resolve(block adapters.Settings, key string) (err error) {
	c.Secret, err = credentials.ReadSecret(block, key+".", "secret", c.Secret, c.SecretFile)
	if err == nil && c.ClientID != "" && c.Secret == "" {
		return block.Errorf(key+".secret", "the client id has no secret; add secret or secret_file")
	}
	return err
}

func newAdapter(setup adapters.Setup) (adapters.Adapter, error) {
	var s settings
	block := setup.Settings
	problems := []error{block.Decode(&s)}
	if problems[0] == nil && len(s.Stations) == 0 {
		problems = append(problems, block.Errorf("stations", "there is no station; list at least one"))
	}
	if s.ProbeEvery = cmp.Or(s.ProbeEvery, defaultProbeEvery); s.ProbeEvery < minProbeEvery {
		problems = append(problems, block.Errorf("probe_every", "probe_every is too short; use 1s or more"))
	}
	dialer, dialerErr := s.Connection.Dialer(block)
	dialer.Target = "server"
	listener, listenerErr := s.Listen.Listener(block, false)
	problems = append(problems, dialerErr, listenerErr)

	a := &adapter{
		listener: httpserver.New(listener, listenerPart, setup.Logger), http: httpclient.New(dialer), log: setup.Logger,
		probeEvery: s.ProbeEvery, maxMessageBytes: s.Connection.MaxMessageBytes, fixedCatalogues: fixedCatalogues(&s),
	}
	for i := range s.Stations {
		problems = append(problems, a.addStation(block, fmt.Sprintf("stations.%d.", i), &s.Stations[i], dialer))
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	return a, nil
}

func (a *adapter) addStation(block adapters.Settings, prefix string, s *stationSettings, dialer *adapterkit.Dialer) error {
	problems := []error{s.Account.resolve(block, prefix+"account"), s.Login.resolve(block, prefix+"login")}
	failf := func(key, format string, args ...any) {
		problems = append(problems, block.Errorf(prefix+key, format, args...))
	}
	if !display.IsPlain(s.Address) {
		failf("address", "the address holds a control character; remove it")
	}
	if s.Address != "" && a.stationAt(s.Address) != nil {
		failf("address", "another station has this address; give each its own")
	}
	if other := a.stationOf(s.Account.ClientID); s.Account.ClientID != "" && other != nil {
		failf("account.client_id", "the station %s has this client id too, so the two cannot be told apart; give each its own", other.address)
	}
	base, err := httpclient.ParseURL(dialer, s.URL)
	if err != nil && s.URL != "" {
		failf("url", "%v", err)
	}
	a.stations = append(a.stations, &station{
		address: strings.TrimSpace(s.Address), account: s.Account, probeNow: make(chan struct{}, 1),
		client: &client{http: a.http, base: base, login: s.Login},
	})
	return errors.Join(problems...)
}
