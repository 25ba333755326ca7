// Package http is the adapter for systems that speak HTTP. It has three parts, each
// of them optional: a webhook that callers post to, polls, and a publisher.
package http

import (
	"fmt"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/credentials"
	"ucrigw/adapters/internal/validation"
	"ucrigw/internal/httpclient"
)

// Plugin returns the plugin for `type: http`.
func Plugin() adapters.Plugin {
	return adapters.Plugin{Type: "http", Settings: settings{}, New: newAdapter, NoEcho: true, Topics: adapters.PathTopics}
}

type settings struct {
	Webhook    webhookSettings     `yaml:",inline"`
	Poll       []pollSettings      `yaml:"poll" doc:"Addresses to fetch again and again."`
	Publish    *publishSettings    `yaml:"publish" doc:"Where outbound messages go."`
	Connection adapterkit.Settings `yaml:",inline"`
}

type webhookSettings struct {
	Listen       *adapterkit.Listen  `yaml:"listen" doc:"Where webhooks arrive. POST /alarm/kiel has the topic alarm/kiel."`
	Callers      []callerSettings    `yaml:"callers" doc:"Who may post to the webhook, each with a credential."`
	Allow        []adapterkit.Prefix `yaml:"allow" doc:"Addresses or ranges that may post to the webhook. Default: all."`
	IDHeader     string              `yaml:"id_header" doc:"Header with the id that a sender keeps when it repeats a request. Default: Idempotency-Key and its usual variants."`
	MaxBodyBytes int                 `yaml:"max_body_bytes" doc:"A larger webhook is answered with 413. Default: 1048576."`
}

type callerSettings struct {
	Name        string            `yaml:"name" required:"true" doc:"What the log and dead letters call this sender."`
	Token       credentials.Token `yaml:",inline"`
	Header      string            `yaml:"header" doc:"Header that holds the token, such as X-API-Key. Default: Authorization, after Bearer."`
	Query       string            `yaml:"query" doc:"Key in the query that holds the token."`
	BodyField   string            `yaml:"body_field" doc:"Field of a JSON or form body that holds the token. Its value is removed before the body is stored."`
	Basic       adapterkit.Login  `yaml:",inline"`
	Certificate string            `yaml:"certificate" doc:"Common name or DNS name in the caller's certificate. Needs listen.tls.client_ca_file."`
	Paths       []string          `yaml:"paths" doc:"The caller may post only to these paths and below them. Default: to all."`
}

type endpointSettings struct {
	URL     string            `yaml:"url" required:"true" doc:"https://host/path. {token} in it stands for the token."`
	Headers map[string]string `yaml:"headers" doc:"Headers of each request. {token} in a value stands for the token."`
	Basic   adapterkit.Login  `yaml:",inline"`
	Token   credentials.Token `yaml:",inline"`
	Login   *loginSettings    `yaml:"login" doc:"A call whose answer gives the token, such as a session id."`
	OAuth2  *oauth2Settings   `yaml:"oauth2" doc:"Fetches the token with OAuth2 client credentials."`
}

type pollSettings struct {
	Endpoint endpointSettings `yaml:",inline"`
	Every    time.Duration    `yaml:"every" doc:"Time from one poll to the next. Default: 10s."`
	Topic    string           `yaml:"topic" required:"true" doc:"The topic under which the mapping gets the answer."`
}

type publishSettings struct {
	Endpoint   endpointSettings `yaml:",inline"`
	Method     string           `yaml:"method" enum:"POST,PUT" doc:"Default: POST."`
	BodyField  string           `yaml:"body_field" doc:"Field to add to each JSON body, with the token as its value."`
	ProbeEvery time.Duration    `yaml:"probe_every" doc:"How often a connection is opened, without a request, to learn whether the server is there. Default: 10s."`
}

type loginSettings struct {
	URL     string            `yaml:"url" required:"true" doc:"Address of the login call."`
	Method  string            `yaml:"method" enum:"GET,POST,PUT" doc:"Default: POST."`
	Headers map[string]string `yaml:"headers" doc:"Headers of the login call."`
	JSON    map[string]string `yaml:"json" doc:"Fields of a JSON body. {username} and {password} in a value stand for those keys."`
	Form    map[string]string `yaml:"form" doc:"Fields of a form body, likewise."`
	Account adapterkit.Login  `yaml:",inline"`
	Field   string            `yaml:"field" doc:"Where the JSON answer has the token, such as sessionId or data.token. Default: the whole answer is the token."`
	Cookie  string            `yaml:"cookie" doc:"Cookie of the answer that holds the token, in place of field."`
}

type oauth2Settings struct {
	TokenURL         string            `yaml:"token_url" required:"true" doc:"The token endpoint."`
	ClientID         string            `yaml:"client_id" required:"true" doc:"The gateway's id there."`
	ClientSecret     string            `yaml:"client_secret" doc:"Its secret. Prefer client_secret_file or ${VARIABLE}."`
	ClientSecretFile string            `yaml:"client_secret_file" doc:"File that holds the secret."`
	Scopes           []string          `yaml:"scopes" doc:"Scopes to ask for."`
	Form             map[string]string `yaml:"form" doc:"Further fields of the request, such as audience."`
}

func newAdapter(setup adapters.Setup) (adapters.Adapter, error) {
	var s settings
	b := &builder{Checker: validation.Checker{Block: setup.Settings}}
	b.Add(b.Block.Decode(&s))
	if b.Err() == nil && s.Webhook.Listen == nil && len(s.Poll) == 0 && s.Publish == nil {
		b.Failf("listen", "the adapter has nothing to do; add listen, poll or publish")
	}
	var err error
	b.dialer, err = s.Connection.Dialer(b.Block)
	b.Add(err)
	b.dialer.Target = "server"
	b.client = httpclient.New(b.dialer)

	a := &adapter{client: b.client, webhook: b.webhook(&s.Webhook, setup.Logger)}
	topics := map[string]bool{}
	for i := range s.Poll {
		prefix, topic := fmt.Sprintf("poll.%d.", i), s.Poll[i].Topic
		if topics[topic] && topic != "" {
			b.Failf(prefix+"topic", "another poll has this topic, so their lists would be taken for one; choose another")
		}
		topics[topic] = true
		a.pollers = append(a.pollers, b.poller(prefix, &s.Poll[i], s.Connection.MaxMessageBytes))
	}
	if s.Publish != nil {
		a.publisher = b.publisher(s.Publish, &s.Connection)
	}
	if err := b.Err(); err != nil {
		return nil, err
	}
	return a, nil
}
