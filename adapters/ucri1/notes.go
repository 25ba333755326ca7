package ucri1

import (
	"context"
	"net/http"
	"time"

	"github.com/google/uuid"

	"ucrigw/adapters"
)

// keepUnanswered is for how long the same words count as a retry of a note that got no answer.
const keepUnanswered = time.Hour

// submitNote tells a retry from a dispatcher who says the same words twice. A note has
// no id, so it gets one, which stays in the store until the station has had its answer.
func (s *server) submitNote(ctx context.Context, from *station, c call, deliveries []adapters.Delivery) reply {
	incident := incidentID(from, c.guid)
	key := checkpointKey(from, "note", incident+string(deliveries[0].Payload))
	// The lock outlasts the answer, so that the station's next note finds the id removed.
	unlock := s.incidentLocks.lock(incident)
	id, err := s.gateway.Checkpoint(ctx, key)
	if err == nil && id == nil {
		id = []byte(uuid.NewString())
		err = s.gateway.SaveCheckpoint(ctx, key, id, keepUnanswered)
	}
	if err != nil {
		unlock()
		return unavailable(err)
	}
	for _, delivery := range deliveries {
		delivery.Headers[noteHeader] = string(id)
	}
	answer := s.submit(ctx, c, deliveries...)
	isFinal := answer.status < http.StatusInternalServerError
	answer.onSent = func(sent bool) {
		defer unlock()
		if !sent || !isFinal {
			return
		}
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), storeTimeout)
		defer cancel()
		if err := s.gateway.SaveCheckpoint(ctx, key, nil, 0); err != nil {
			s.log.Warn("a note could not be marked as answered, so one with the same words would count as its duplicate",
				"station", from.address, "incident", incident, "error", err)
		}
	}
	return answer
}
