package gateway

import (
	"context"
	"errors"
	"fmt"

	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// HubRegistration is what a hub's operator needs to admit the gateway. It holds no secret.
type HubRegistration struct {
	Hub      string `json:"hub"`
	URL      string `json:"url"`
	Username string `json:"username"`
	// Participants are the records for the hub's registry, with the gateway's public key.
	Participants []ucri.Participant `json:"commParticipants"`
}

// HubRegistrations returns one for each hub. It contacts none, and does not disturb a gateway that is running.
func (c *Config) HubRegistrations(ctx context.Context) ([]HubRegistration, error) {
	var registrations []HubRegistration
	for _, hub := range c.settings.UCRM.Hubs {
		records, err := ucrm.HubRecords(ctx, c.settings.UCRM, hub)
		if errors.Is(err, ucrm.ErrNoKeyYet) {
			err = fmt.Errorf("%w; start the gateway once, which makes one, or set signing.key_file", err)
		}
		if err != nil {
			return nil, err
		}
		registrations = append(registrations, HubRegistration{Hub: hub.Name, URL: hub.URL, Username: hub.Username, Participants: records})
	}
	return registrations, nil
}
