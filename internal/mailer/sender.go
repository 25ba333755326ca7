package mailer

import (
	"context"
	"errors"
	"fmt"
	"net/mail"
	"strings"

	"github.com/emersion/go-smtp"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// The reply codes that matter beyond their first digit.
const (
	codeAuthRequired = 530
	codeAuthLast     = 538
	codeTooLarge     = 552
)

// Settings are the keys of an SMTP server to send through.
type Settings struct {
	Server ServerSettings `yaml:",inline"`
	From   string         `yaml:"from" required:"true" doc:"The sender, as gateway@example.org or Name <gateway@example.org>."`
}

// Sender sends mail through one server. It holds no connection between calls,
// and is safe for concurrent use.
type Sender struct {
	server *Server
	from   *mail.Address
}

// NewSender checks the settings, as [NewServer] does.
func NewSender(block adapters.Settings, prefix string, s Settings, shared adapterkit.Settings) (*Sender, error) {
	server, err := NewServer(block, prefix, s.Server, shared)
	from, fromErr := mail.ParseAddress(s.From)
	if s.From != "" && (fromErr != nil || !isASCII(from.Address)) {
		err = errors.Join(err, block.Errorf(prefix+"from", "this is not one mail address; write it as gateway@example.org"))
	}
	return &Sender{server: server, from: from}, err
}

// Check connects, logs in and names the sender and each recipient. It sends no mail.
func (s *Sender) Check(ctx context.Context, recipients ...string) error {
	c, err := s.connect(ctx)
	if err != nil {
		return err
	}
	defer c.close()
	for _, to := range recipients {
		if err := c.address(to, 0); err != nil {
			return err
		}
		if err := c.client.Reset(); err != nil {
			return c.failure("resetting", err)
		}
	}
	return nil
}

// Send sends mails over one connection, and returns how many, counted from the
// first, the server has taken. If that is not all, the error is about the next.
// It is a [*adapters.RefusedError] if no retry can help, and matches
// [adapters.ErrNotConnected] if the server has surely not taken that mail.
func (s *Sender) Send(ctx context.Context, mails ...Mail) (taken int, err error) {
	var c *connection
	for i, m := range mails {
		content, err := compose(s.from, m)
		if err != nil {
			return i, &adapters.RefusedError{Reason: err.Error()}
		}
		if c == nil {
			if c, err = s.connect(ctx); err != nil {
				return 0, adapters.NotSent(err)
			}
			defer c.close()
		}
		if err := c.send(m.To, content); err != nil {
			return i, err
		}
	}
	return len(mails), nil
}

// refusedError is a permanent failure. Its reason leaves out the addresses that its text has.
type refusedError struct {
	error
	reason string
}

func (e refusedError) Unwrap() error { return &adapters.RefusedError{Reason: e.reason} }

// connection is one SMTP session. It is closed when the context of connect ends.
type connection struct {
	*Sender
	conn      *adapterkit.Conn
	client    *smtp.Client
	stopWatch func() bool
	// broken says that no answer to QUIT can be expected.
	broken bool
}

func (s *Sender) connect(ctx context.Context) (*connection, error) {
	conn, upgrade, err := s.server.Dial(ctx)
	if err != nil {
		return nil, err
	}
	// The connection's own deadlines replace the library's, which are minutes long.
	c := &connection{Sender: s, conn: conn, stopWatch: context.AfterFunc(ctx, func() { _ = conn.Close() })}
	if upgrade == nil {
		c.client = smtp.NewClient(conn)
	} else if c.client, err = smtp.NewClientStartTLS(conn, upgrade); err != nil {
		c.broken = true
		c.close()
		return nil, c.failure("starting TLS with", err)
	}
	if err := c.login(ctx); err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (c *connection) login(ctx context.Context) error {
	// Many servers refuse "localhost", and any name without a dot.
	if err := c.client.Hello(domainOf(c.from.Address)); err != nil {
		c.broken = true
		return c.failure("greeting", err)
	}
	if c.server.Username == "" {
		return nil
	}
	mechanism, err := c.server.Mechanism(ctx, c.client.SupportsAuth)
	if err != nil {
		return err
	}
	err = c.client.Auth(mechanism)
	if reply, ok := errors.AsType[*smtp.SMTPError](err); ok && !reply.Temporary() {
		return c.server.LoginRefused(fmt.Sprint(reply.Code, " ", reply.Message))
	}
	return c.failure("logging in at", err)
}

func (c *connection) close() {
	if !c.broken {
		c.conn.IdleTimeout = min(c.conn.IdleTimeout, adapterkit.Grace)
		_ = c.client.Quit()
	}
	c.stopWatch()
	_ = c.conn.Close()
}

// address begins a mail.
func (c *connection) address(to string, size int) error {
	international := !isASCII(to)
	if offered, _ := c.client.Extension("SMTPUTF8"); international && !offered {
		const problem = " takes no address with umlauts; write a domain in its xn-- form"
		return refusedError{errors.New(c.server.Address + problem), "the mail server" + problem}
	}
	if err := c.client.Mail(c.from.Address, &smtp.MailOptions{Size: int64(size), UTF8: international}); err != nil {
		// Any other refusal here is about the gateway's account, and no fault of this mail.
		return c.classify("naming the sender to", err, replyCode(err) == codeTooLarge)
	}
	if err := c.client.Rcpt(to, nil); err != nil {
		return c.classify("naming the recipient "+to+" to", err, isPermanent(err))
	}
	return nil
}

func (c *connection) send(to string, content []byte) error {
	if err := c.address(to, len(content)); err != nil {
		return err
	}
	data, err := c.client.Data()
	if err != nil {
		return c.classify("sending to", err, isPermanent(err))
	}
	if _, err := data.Write(content); err != nil {
		return adapters.NotSent(c.failure("sending to", err))
	}
	err = data.Close()
	if reply, ok := errors.AsType[*smtp.SMTPError](err); ok {
		// A content filter may quote the mail, so only the codes are kept.
		reply.Message = "see the server's log"
		return c.classify("sending to", reply, isPermanent(reply))
	}
	return c.failure("the mail may or may not have arrived; awaiting the confirmation of", err)
}

// failure words the error of a step, which ends with a preposition. It keeps nil.
func (c *connection) failure(step string, err error) error {
	if err == nil {
		return nil
	}
	reply, ok := errors.AsType[*smtp.SMTPError](err)
	if !ok {
		c.broken = true
		return fmt.Errorf("%s %s: %w", step, c.server.Address, ConnectionError(err))
	}
	parts := []string{fmt.Sprint(reply.Code)}
	if code := reply.EnhancedCode; code[0] > 0 {
		parts = append(parts, fmt.Sprintf("%d.%d.%d", code[0], code[1], code[2]))
	}
	return fmt.Errorf("%s %s: it answers %s (%s)", step, c.server.Address, strings.Join(parts, " "), Quote(reply.Message))
}

// classify words the error of a step after which the server does not have the mail.
func (c *connection) classify(step string, err error, permanent bool) error {
	if permanent {
		return refusedError{c.failure(step, err), fmt.Sprint("sending to the mail server: it answers ", replyCode(err))}
	}
	return adapters.NotSent(c.failure(step, err))
}

func replyCode(err error) int {
	if reply, ok := errors.AsType[*smtp.SMTPError](err); ok {
		return reply.Code
	}
	return 0
}

// isPermanent is false for a missing login, which an administrator can mend while the mail waits.
func isPermanent(err error) bool {
	code := replyCode(err)
	return code/100 == 5 && (code < codeAuthRequired || code > codeAuthLast)
}
