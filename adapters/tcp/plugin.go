// Package tcp is the adapter for systems that speak raw TCP or UDP, and for serial
// lines behind a serial server. The gateway listens, connects, or does both.
package tcp

import (
	"cmp"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/validation"
)

const (
	defaultConnections = 256
	maxConnections     = 10_000

	defaultPollInterval = 10 * time.Second
	minPollInterval     = 50 * time.Millisecond

	// oneMessageIdleTimeout is for a listener's connections that can carry only one message.
	oneMessageIdleTimeout = 2 * time.Minute
)

// The values of `connection`.
const (
	permanent  = "permanent"
	perMessage = "per_message"
)

// Plugin returns the plugin for `type: tcp`.
func Plugin() adapters.Plugin {
	return adapters.Plugin{Type: "tcp", Settings: settings{}, New: newAdapter, NoEcho: true}
}

type settings struct {
	Listen         *adapterkit.Listen  `yaml:"listen" doc:"Where the other side connects to the gateway."`
	Allow          []adapterkit.Prefix `yaml:"allow" doc:"Addresses or ranges that may send to the listener. Required unless it demands certificates."`
	MaxConnections int                 `yaml:"max_connections" doc:"How many connections the listener serves at a time. Default: 256."`
	Connect        string              `yaml:"connect" doc:"host:port that the gateway connects to. Beside listen, it is where outbound messages go."`
	Protocol       string              `yaml:"protocol" enum:"tcp,udp" doc:"With udp, each datagram is a message. Default: tcp."`
	Topic          string              `yaml:"topic" doc:"The topic under which the mapping gets each message. Default: the mapping's only inbound topic."`
	Lifetime       string              `yaml:"connection" enum:"permanent,per_message" doc:"Whether a connection is meant to stay, so that its end is a gap. Default: permanent for connect without poll or framing close, else per_message."`
	IdleTimeout    time.Duration       `yaml:"idle_timeout" doc:"Ends a connection on which no byte has come for so long. Default: never, but 2m for a listener with framing close."`
	Poll           *pollSettings       `yaml:"poll" doc:"A request that the gateway sends again and again, for a system that only answers."`
	Framing        framingSettings     `yaml:",inline"`
	Replies        replySettings       `yaml:",inline"`
	Connection     adapterkit.Settings `yaml:",inline"`
}

type pollSettings struct {
	Request string        `yaml:"request" required:"true" doc:"The text to send. It gets a frame."`
	Every   time.Duration `yaml:"every" doc:"Time from one request to the next. Default: 10s."`
}

type framingSettings struct {
	Kind          string        `yaml:"framing" enum:"line,nul,stx-etx,length,pause,close,until" doc:"How a message ends. Required, except with udp."`
	Start         string        `yaml:"start" doc:"With stx-etx, the characters that begin a frame in place of STX."`
	End           string        `yaml:"end" doc:"With line, nul or stx-etx, the characters that end a frame in place of the usual ones. With until, the message's last characters."`
	LengthBytes   int           `yaml:"length_bytes" doc:"With length, the size of the prefix: 1, 2 or 4. Default: 4."`
	ByteOrder     string        `yaml:"byte_order" enum:"big,little" doc:"With length, the prefix's byte order. Default: big."`
	Pause         time.Duration `yaml:"pause" doc:"With pause, the silence that ends a message. Default: 500ms."`
	MaxFrameBytes int           `yaml:"max_frame_bytes" doc:"A larger inbound message becomes a dead letter. Default: 1048576."`
}

type replySettings struct {
	Reply        string `yaml:"reply" doc:"Sent for each inbound message once it is stored. {id} stands for the message's id."`
	RejectReply  string `yaml:"reject_reply" doc:"Sent in place of reply for a message that became a dead letter."`
	Expect       string `yaml:"expect" doc:"The reply that confirms an outbound message. {id} stands for the message's id, and * for any text."`
	ExpectReject string `yaml:"expect_reject" doc:"The reply that makes an outbound message a dead letter."`
	IDPattern    string `yaml:"id_pattern" doc:"Regular expression whose first group finds the id in a message."`
}

func (s *settings) udp() bool { return s.Protocol == "udp" }

func newAdapter(setup adapters.Setup) (adapters.Adapter, error) {
	a := &adapter{logger: setup.Logger}
	s, c := &a.settings, &validation.Checker{Block: setup.Settings}
	// The checks below would take a value that could not be read for a missing one.
	if err := c.Block.Decode(s); err != nil {
		return nil, err
	}
	c.FailIf(s.Listen == nil && s.Connect == "", "listen", "the adapter has nothing to do; add listen or connect")
	a.framing = newFraming(c, s)
	a.replies = newReplies(c, &s.Replies, a.framing)
	a.setUpClient(c)
	a.setUpListener(c)

	if s.Lifetime == "" {
		s.Lifetime = perMessage
		if s.Connect != "" && s.Poll == nil && a.framing.kind != closeFraming {
			s.Lifetime = permanent
		}
	}
	c.FailIf(s.Lifetime == permanent && a.framing.kind == closeFraming, "connection", "with framing close, no connection can stay; remove this key")
	c.FailIf(s.IdleTimeout != 0 && s.IdleTimeout < time.Second, "idle_timeout", "idle_timeout is too short; use 1s or more")
	if err := c.Err(); err != nil {
		return nil, err
	}
	return a, nil
}

func (a *adapter) setUpClient(c *validation.Checker) {
	s := &a.settings
	var err error
	a.dialer, err = s.Connection.Dialer(c.Block)
	c.Add(err)
	a.dialer.Target = "server"
	encrypted := s.Connection.TLS != nil
	c.FailIf(encrypted && s.Connect == "", "tls", "this tls is for connect; move a listener's tls into listen")
	c.FailIf(encrypted && s.udp(), "tls", "UDP cannot be encrypted; remove tls")
	if s.Connect != "" {
		err := a.dialer.Permit(s.Connect, encrypted)
		c.FailIf(err != nil, "connect", "%v", err)
	}
	if s.Poll == nil {
		return
	}
	c.FailIf(s.Listen != nil, "poll", "a listener cannot poll; use connect alone")
	s.Poll.Every = cmp.Or(s.Poll.Every, defaultPollInterval)
	c.FailIf(s.Poll.Every < minPollInterval, "poll.every", "this interval is too short; use %v or more", minPollInterval)
	a.request, err = a.framing.encodeText(s.Poll.Request)
	c.FailIf(err != nil, "poll.request", "%v", err)
}

func (a *adapter) setUpListener(c *validation.Checker) {
	s := &a.settings
	if s.Listen == nil {
		c.FailIf(len(s.Allow) > 0, "allow", "allow is for a listener; remove it, or add listen")
		c.FailIf(s.MaxConnections != 0, "max_connections", "max_connections is for a listener; remove it, or add listen")
		return
	}
	var err error
	// A missing allow list has its own error below.
	a.port, err = s.Listen.Listener(c.Block, true)
	c.Add(err)
	certificates := s.Listen.TLS != nil && s.Listen.TLS.ClientCAFile != ""
	c.FailIf(len(s.Allow) == 0 && !certificates, "listen",
		"anyone could send alarms to this listener; add allow with the senders' addresses, or demand certificates with listen.tls.client_ca_file")
	c.FailIf(len(s.Listen.TrustedProxies) > 0, "listen.trusted_proxies", "raw TCP does not tell who is behind a proxy; list the proxy under allow")
	c.FailIf(s.Listen.TLS != nil && s.udp(), "listen.tls", "UDP cannot be encrypted; use plaintext: true")
	s.MaxConnections = cmp.Or(s.MaxConnections, defaultConnections)
	c.FailIf(s.MaxConnections < 1 || s.MaxConnections > maxConnections, "max_connections", "max_connections is out of range; use 1 to %d", maxConnections)
	if s.udp() && s.Connect == "" {
		c.FailIf(s.Lifetime != "", "connection", "a UDP listener has no connections; remove this key")
		c.FailIf(s.IdleTimeout != 0, "idle_timeout", "a UDP listener has no connections; remove this key")
	}
}
