package mail

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/monitor"
)

const (
	noSMTP = "the adapter has no `smtp` block, so it cannot send"
	// smtpPart and imapPart name the two halves in the state and in errors.
	smtpPart = "smtp"
	imapPart = "imap"
)

type adapter struct {
	// Either may be nil.
	account   *account
	publisher *publisher
}

func (a *adapter) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	status := adapterkit.NewStatus(receiver)
	defer status.Reset("", adapterkit.ErrStopped)
	status.Set("", adapterkit.ErrConnecting)
	var (
		parts   sync.WaitGroup
		problem error
	)
	defer parts.Wait()
	if a.account != nil && len(topics) > 0 {
		var mailboxes []string
		mailboxes, problem = mailboxesOf(topics)
		shared := &intake{gateway: adapters.GatewayOf(receiver), status: status, receiving: make(chan struct{}, 1), backlogs: map[string]int{}}
		for _, name := range mailboxes {
			r := newReader(a.account, name, mailboxes, shared)
			status.Set(r.part, adapterkit.ErrConnecting)
			parts.Go(func() { r.run(ctx) })
		}
	} else if a.publisher == nil {
		problem = errors.New("the mapping has no inbound rule, and " + noSMTP)
	}
	if a.publisher != nil {
		status.Set(smtpPart, adapterkit.ErrConnecting)
		parts.Go(func() { a.publisher.run(ctx, status) })
	}
	status.Set("", problem)
	<-ctx.Done()
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (int, error) {
	return a.PublishWithIDs(ctx, messages, make([]string, len(messages)))
}

// PublishWithIDs implements [adapters.IDPublisher].
func (a *adapter) PublishWithIDs(ctx context.Context, messages []adapters.Message, ids []string) (int, error) {
	if a.publisher == nil {
		return 0, &adapters.RefusedError{Reason: noSMTP}
	}
	return a.publisher.publish(ctx, messages, ids)
}

func (a *adapter) Check(ctx context.Context, topics []string) error {
	var (
		imapErr, smtpErr error
		checks           sync.WaitGroup
	)
	if a.account != nil {
		checks.Go(func() { imapErr = monitor.InPart(imapPart, a.account.check(ctx, topics)) })
	}
	if a.publisher != nil {
		checks.Go(func() { smtpErr = monitor.InPart(smtpPart, a.publisher.sender.Check(ctx)) })
	}
	checks.Wait()
	if imapErr != nil && smtpErr != nil {
		// On one line, it reads as the network's state does.
		return fmt.Errorf("%w; %w", imapErr, smtpErr)
	}
	return errors.Join(imapErr, smtpErr)
}

// CheckOutbound implements [adapters.OutboundChecker].
func (a *adapter) CheckOutbound(ctx context.Context, recipients []string) error {
	if a.publisher == nil || len(recipients) == 0 {
		return nil
	}
	return monitor.InPart(smtpPart, a.publisher.sender.Check(ctx, recipients...))
}

// Claims implements [adapters.Claimant]. Two networks would take each other's mail.
func (a *adapter) Claims() []adapters.Claim {
	if a.account == nil {
		return nil
	}
	return []adapters.Claim{{Key: "imap.username", Name: "the mail account " + a.account.name()}}
}

// Caveats implements [adapters.BestEffort].
func (a *adapter) Caveats() adapters.Caveats {
	caveats := adapters.Caveats{
		Inbound:  "mail that the server files as spam, or that a person moves or deletes first, is never seen",
		Outbound: "delivered means that the first mail server has taken the mail, not that it has reached the recipient",
	}
	switch {
	case a.account == nil:
		caveats.Inbound = "the adapter has no `imap` block, so it hears nothing"
	case len(a.account.senders) == 0:
		caveats.Inbound += "; without `imap.allow`, anyone who can write to the mailbox can raise an incident"
	}
	if a.publisher == nil {
		caveats.Outbound = noSMTP + "; each message for this network becomes a dead letter"
	}
	return caveats
}
