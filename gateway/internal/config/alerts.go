package config

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"time"

	"golang.org/x/net/http/httpguts"
	"gopkg.in/yaml.v3"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/gateway/internal/alert"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/httpclient"
	"ucrigw/internal/mailer"
	"ucrigw/internal/tlsconfig"
	"ucrigw/internal/yamlfile"
)

const (
	endpointTimeout          = 10 * time.Second
	defaultHeartbeatInterval = 30 * time.Second
)

type alertsBlock struct {
	yamlfile.Origin

	Language  adminapi.Language `yaml:"language" enum:"en,de" doc:"The language of alerts. Default: en."`
	Webhook   *endpointBlock    `yaml:"webhook" doc:"A web address that gets each alert as JSON, by POST."`
	Mail      *mailBlock        `yaml:"mail" doc:"An SMTP server, and who gets each alert by mail."`
	Heartbeat *heartbeatBlock   `yaml:"heartbeat" doc:"A web address that is called, by GET, while all is well."`
}

type endpointBlock struct {
	yamlfile.Origin

	URL       string            `yaml:"url" required:"true" doc:"The address. Write ${NAME} if it holds a secret."`
	Headers   map[string]string `yaml:"headers" doc:"Headers to send, such as Authorization."`
	TLS       *tlsconfig.Client `yaml:"tls" doc:"Whom to trust, and the certificate to present."`
	Plaintext bool              `yaml:"plaintext" doc:"Allow an http:// URL that is not on loopback."`
}

type heartbeatBlock struct {
	Endpoint endpointBlock `yaml:",inline"`
	Interval time.Duration `yaml:"interval" doc:"How often it is called. Default: 30s."`
}

type mailBlock struct {
	yamlfile.Origin

	SMTP mailer.Settings `yaml:",inline"`
	To   []string        `yaml:"to" required:"true" doc:"The recipients' addresses."`
}

// expandAlertShorthands lets a URL stand for its block, and one recipient for the list.
func expandAlertShorthands(root *yaml.Node) {
	wrap := func(path string, kind yaml.Kind, tag string, keys ...*yaml.Node) {
		if node, found := yamlfile.Lookup(root, path); found && node.Kind == yaml.ScalarNode && !yamlfile.IsNull(node) {
			scalar := *node
			*node = yaml.Node{Kind: kind, Tag: tag, Line: node.Line, Column: node.Column, Content: append(keys, &scalar)}
		}
	}
	for _, path := range []string{"alerts.webhook", "alerts.heartbeat"} {
		wrap(path, yaml.MappingNode, "!!map", &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: "url"})
	}
	wrap("alerts.mail.to", yaml.SequenceNode, "!!seq")
}

// allowAlertShorthands tells editors of those forms.
func allowAlertShorthands(alerts *yamlfile.Schema) {
	for _, schema := range []*yamlfile.Schema{alerts.Properties["webhook"], alerts.Properties["heartbeat"], alerts.Properties["mail"].Properties["to"]} {
		schema.Type = append(schema.Type, "string")
	}
}

func (l *loader) loadAlerts() {
	block := &l.doc.Alerts
	host, _ := os.Hostname()
	alerts := alert.Settings{
		Language: block.Language, Channels: map[string]alert.Channel{},
		Origin: alert.Origin{Gateway: l.doc.Name, OID: l.config.UCRM.OID, Node: cmp.Or(l.doc.Node, host)},
	}
	if block.Webhook != nil {
		alerts.Channels["webhook"] = l.endpoint(block.Webhook)
	}
	if block.Mail != nil {
		for _, mailbox := range l.mailboxes(block.Mail) {
			alerts.Channels["mail to "+mailbox.Address] = mailbox
		}
	}
	if beat := block.Heartbeat; beat != nil {
		alerts.Heartbeat, alerts.HeartbeatInterval = l.endpoint(&beat.Endpoint).Ping, cmp.Or(beat.Interval, defaultHeartbeatInterval)
		if beat.Endpoint.Has("interval") && (beat.Interval < time.Second || beat.Interval > 24*time.Hour) {
			l.failf(beat.Endpoint.At("interval"), "interval is out of range; give from 1s to 24h, or leave it out for 30s")
		}
	}
	if block.Node != nil && !alerts.Enabled() {
		l.warnf(block.Node, "alerts go nowhere; add webhook, mail or heartbeat")
	}
	l.noteCertificatesIn(block.Node)
	l.config.Alerts = alerts
}

// asSettings offers a block to the code that the adapters share.
func (l *loader) asSettings(block *yaml.Node) adapters.Settings {
	return &settings{source: &adapterSource{block: block, path: l.path}, file: l.file, seen: sha256.New()}
}

func (l *loader) endpoint(block *endpointBlock) *alert.Endpoint {
	connection := adapterkit.Settings{TLS: block.TLS, Plaintext: block.Plaintext, Timeout: endpointTimeout}
	dialer, err := connection.Dialer(l.asSettings(block.Node))
	l.file.Add(err)
	dialer.Target = "server"
	endpoint := &alert.Endpoint{Header: http.Header{}, Client: httpclient.New(dialer)}
	if endpoint.URL, err = httpclient.ParseURL(dialer, block.URL); err != nil && block.URL != "" {
		l.failf(block.At("url"), "%v", err)
	}
	for name, value := range block.Headers {
		if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			l.failf(block.At("headers"), "HTTP cannot carry the header %q; use letters, digits and - in its name, and one line as its value", name)
		}
		endpoint.Header.Set(name, value)
	}
	return endpoint
}

func (l *loader) mailboxes(block *mailBlock) (mailboxes []*alert.Mailbox) {
	sender, err := mailer.NewSender(l.asSettings(block.Node), "", block.SMTP, adapterkit.Settings{})
	l.file.Add(err)
	if block.Has("to") && len(block.To) == 0 {
		l.failf(block.At("to"), "the mail goes to nobody; list at least one address")
	}
	for i, address := range block.To {
		if err := mailer.CheckAddress(address); err != nil {
			l.failf(block.At(fmt.Sprint("to.", i)), "%v, and several as a list", err)
		}
		mailboxes = append(mailboxes, &alert.Mailbox{Address: address, Sender: sender})
	}
	return mailboxes
}
