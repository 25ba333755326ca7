package mail

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"ucrigw/internal/mailer"
	"ucrigw/internal/wildcard"
)

const (
	inbox         = "INBOX"
	defaultMoveTo = "Processed"
)

// account is an IMAP account, and what to do with its mail.
type account struct {
	server  *mailer.Server
	senders senders
	// moveTo is empty for the default, whose full name depends on the server.
	moveTo  string
	deletes bool
	every   time.Duration
}

// mailboxesOf returns the mailboxes that a mapping's topics name. A wildcard
// stands for INBOX alone, so that neither spam nor stored mail is read.
func mailboxesOf(topics []string) (mailboxes []string, err error) {
	for _, name := range topics {
		switch {
		case name == "#" || wildcard.Match(strings.TrimSuffix(name, "/#"), inbox):
			name = inbox
		case strings.ContainsAny(name, "*?") || slices.ContainsFunc(strings.Split(name, "/"), func(level string) bool { return level == "+" || level == "#" }):
			err = fmt.Errorf("the mapping's topic %s names no mailbox; write INBOX, or another mailbox's whole name", name)
			continue
		}
		if !slices.Contains(mailboxes, name) {
			mailboxes = append(mailboxes, name)
		}
	}
	return mailboxes, err
}

// check logs in, and opens each mailbox for reading only.
func (a *account) check(ctx context.Context, topics []string) error {
	s, err := a.connect(ctx)
	if err != nil {
		return err
	}
	defer s.close()
	mailboxes, err := mailboxesOf(topics)
	problems := []error{err, s.checkTarget(mailboxes)}
	for _, name := range mailboxes {
		_, err := s.open(name, true)
		problems = append(problems, err)
	}
	return errors.Join(problems...)
}

// name is the same for two settings that plainly mean one account.
func (a *account) name() string {
	return strings.ToLower(fmt.Sprintf("%q at %s", a.server.Username, a.server.Address))
}
