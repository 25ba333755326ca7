// Package mail is the adapter for e-mail. It reads mailboxes over IMAP and sends
// over SMTP, and either may be absent.
package mail

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/validation"
	"ucrigw/internal/display"
	"ucrigw/internal/mailer"
)

const (
	defaultEvery      = 5 * time.Second
	defaultProbeEvery = 30 * time.Second
	minInterval       = 10 * time.Millisecond
	maxInterval       = 10 * time.Minute
	defaultSubject    = "UCRI2"
)

// Plugin returns the plugin for `type: mail`.
func Plugin() adapters.Plugin {
	return adapters.Plugin{Type: "mail", Settings: settings{}, New: newAdapter, NoEcho: true, Topics: adapters.MailTopics}
}

type settings struct {
	IMAP       *imapSettings       `yaml:"imap" doc:"Where mail is read. The topic is the mailbox, such as INBOX."`
	SMTP       *smtpSettings       `yaml:"smtp" doc:"Where mail is sent. The topic is the recipient."`
	Connection adapterkit.Settings `yaml:",inline"`
}

type imapSettings struct {
	Server mailer.ServerSettings `yaml:",inline"`
	Allow  []string              `yaml:"allow" doc:"Senders to take mail from, such as name@example.org or *@example.org. Other mail becomes a dead letter. Default: all."`
	MoveTo string                `yaml:"move_to" doc:"Mailbox that a mail is moved to once it is stored. Default: Processed."`
	Delete bool                  `yaml:"delete" doc:"Deletes a mail once it is stored, in place of moving it."`
	Every  time.Duration         `yaml:"every" doc:"How often to look for mail that the server has not announced. Default: 5s."`
}

type smtpSettings struct {
	Sender     mailer.Settings `yaml:",inline"`
	Subject    string          `yaml:"subject" doc:"Subject of mails whose rule sets no Subject header. Default: UCRI2."`
	ProbeEvery time.Duration   `yaml:"probe_every" doc:"How often the gateway logs in, without sending, to learn whether the server is there. Default: 30s."`
}

func newAdapter(setup adapters.Setup) (adapters.Adapter, error) {
	var s settings
	block := setup.Settings
	if err := block.Decode(&s); err != nil {
		return nil, err
	}
	if s.IMAP == nil && s.SMTP == nil {
		return nil, block.Errorf("imap", "the adapter has nothing to do; add imap, smtp or both")
	}
	// Both servers build on these keys, whose faults should be told once.
	s.Connection.Timeout = cmp.Or(s.Connection.Timeout, mailer.DefaultTimeout)
	if _, err := s.Connection.Dialer(block); err != nil {
		return nil, err
	}
	a, c := &adapter{}, &validation.Checker{Block: block}
	if s.IMAP != nil {
		a.account = newAccount(c, s.IMAP, s.Connection)
	}
	if s.SMTP != nil {
		a.publisher = newPublisher(c, s.SMTP, s.Connection)
	}
	if err := c.Err(); err != nil {
		return nil, err
	}
	return a, nil
}

func newAccount(c *validation.Checker, s *imapSettings, shared adapterkit.Settings) *account {
	server, err := mailer.NewServer(c.Block, "imap.", s.Server, shared)
	c.Add(err)
	a := &account{server: server, moveTo: s.MoveTo, deletes: s.Delete, every: cmp.Or(s.Every, defaultEvery)}
	checkInterval(c, "imap.every", a.every)
	c.FailIf(s.Server.Login == (adapterkit.Login{}) && s.Server.OAuth2 == nil, "imap.username", "IMAP needs a login; add username, and password_file or oauth2")
	c.FailIf(strings.EqualFold(s.MoveTo, inbox) || !display.IsPlain(s.MoveTo), "imap.move_to", "stored mail cannot be moved there; name a mailbox such as %s", defaultMoveTo)
	c.FailIf(s.Allow != nil && len(s.Allow) == 0, "imap.allow", "the list is empty; name the senders, or remove the key to allow all")
	for i, entry := range s.Allow {
		err := a.senders.add(entry)
		c.FailIf(err != nil, fmt.Sprint("imap.allow.", i), "%v", err)
	}
	return a
}

func newPublisher(c *validation.Checker, s *smtpSettings, shared adapterkit.Settings) *publisher {
	sender, err := mailer.NewSender(c.Block, "smtp.", s.Sender, shared)
	c.Add(err)
	p := &publisher{
		sender: sender, limits: shared, connections: make(chan struct{}, maxConnections),
		subject: cmp.Or(s.Subject, defaultSubject), probeEvery: cmp.Or(s.ProbeEvery, defaultProbeEvery),
	}
	checkInterval(c, "smtp.probe_every", p.probeEvery)
	return p
}

func checkInterval(c *validation.Checker, key string, interval time.Duration) {
	c.FailIf(interval < minInterval || interval > maxInterval, key, "the interval is out of range; use 10ms to 10m")
}
