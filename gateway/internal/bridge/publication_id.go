package bridge

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"ucrigw/adapters"
	"ucrigw/ucrm/ucri"
)

// handOver calls the adapter. Each message was mapped from the envelope of the same index.
func (b *Bridge) handOver(ctx context.Context, messages []adapters.Message, envelopes []*ucri.Envelope) (confirmed int, err error) {
	adapter, wantsIDs := b.adapter.(adapters.IDPublisher)
	if !wantsIDs {
		return b.adapter.Publish(ctx, messages)
	}
	ids := make([]string, len(envelopes))
	for i, envelope := range envelopes {
		ids[i] = publicationID(envelope)
	}
	return adapter.PublishWithIDs(ctx, messages, ids)
}

// publicationID rests on more than the message id, which senders choose and may use again.
// It leaves out what the mapping has made, which can differ from try to try.
func publicationID(e *ucri.Envelope) string {
	identity := fmt.Appendf(nil, "%q %q %q %d %q", e.Source, e.Destinations, e.MessageID, e.SentDate.Unix(), e.Payload.Data)
	return uuid.NewSHA1(uuid.NameSpaceOID, identity).String()
}
