package alert

import (
	"context"

	"ucrigw/internal/display"
	"ucrigw/internal/mailer"
)

const maxSubjectBytes = 200

// Mailbox is one recipient of mail. Each is a channel of its own, so that one
// who is refused neither holds up the others nor has them get an alert twice.
type Mailbox struct {
	Address string
	Sender  *mailer.Sender
}

// Send mails the alert as plain text.
func (m *Mailbox) Send(ctx context.Context, alert *Alert) error {
	_, err := m.Sender.Send(ctx, mailer.Mail{To: m.Address, Subject: display.Shorten(alert.Title, maxSubjectBytes), Body: []byte(alert.Text + "\n")})
	return err
}
