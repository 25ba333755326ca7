// Package websocket is the adapter for systems that offer a WebSocket. The gateway
// is the client, and each WebSocket message is one message of the network.
package websocket

import (
	"cmp"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/credentials"
	"ucrigw/adapters/internal/validation"
)

const (
	defaultPingInterval = 5 * time.Second
	minPingInterval     = 100 * time.Millisecond
	maxPingInterval     = time.Hour
)

// Plugin returns the plugin for `type: websocket`.
func Plugin() adapters.Plugin {
	// NoEcho is not set, since many servers pass a message on to all clients, its sender too.
	return adapters.Plugin{Type: "websocket", Settings: settings{}, New: newAdapter}
}

type settings struct {
	URL            string              `yaml:"url" required:"true" doc:"wss://host/path, or ws:// without TLS. {token} in it stands for the token."`
	Topic          string              `yaml:"topic" doc:"The topic under which the mapping gets each message. Default: the mapping's only inbound topic."`
	Headers        map[string]string   `yaml:"headers" doc:"Headers of the opening request. {token} in a value stands for the token."`
	HeaderFiles    map[string]string   `yaml:"header_files" doc:"Further headers, each with the file that holds its secret value."`
	Login          adapterkit.Login    `yaml:",inline"`
	Token          credentials.Token   `yaml:",inline"`
	Subprotocols   []string            `yaml:"subprotocols" doc:"Subprotocols to offer the server."`
	OpeningMessage string              `yaml:"opening_message" doc:"Text to send first on each connection, such as a login. {token} in it stands for the token."`
	Binary         bool                `yaml:"binary" doc:"Publish binary messages in place of text, as a charset other than UTF-8 needs."`
	PingEvery      time.Duration       `yaml:"ping_every" doc:"Time between the gateway's pings. Default: 5s."`
	NoPings        bool                `yaml:"no_pings" doc:"For a server that answers no ping. A dead link is then found late, and nothing confirms a message."`
	CheckSession   bool                `yaml:"check_session" doc:"Lets check --connect open a real session. Only for a server that gives every client every message."`
	Connection     adapterkit.Settings `yaml:",inline"`
}

func newAdapter(setup adapters.Setup) (adapters.Adapter, error) {
	a := new(adapter)
	s, c := &a.settings, &validation.Checker{Block: setup.Settings}
	c.Add(c.Block.Decode(s))
	c.FailIf(s.NoPings && s.PingEvery != 0, "no_pings", "no_pings and ping_every are both given; keep one of them")
	s.PingEvery = cmp.Or(s.PingEvery, defaultPingInterval)
	c.FailIf(s.PingEvery < minPingInterval || s.PingEvery > maxPingInterval, "ping_every", "ping_every is out of range; use 100ms to 1h")
	a.endpoint = newEndpoint(c, s)
	if err := c.Err(); err != nil {
		return nil, err
	}
	return a, nil
}
