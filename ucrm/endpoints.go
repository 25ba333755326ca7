package ucrm

import (
	"errors"
	"net/http"

	"github.com/go-chi/chi/v5"

	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

func (e *endpoints) basicToken(w http.ResponseWriter, r *http.Request) error {
	return e.guard.BasicToken(w, r, e.ucrm.directory.Load().accounts)
}

func (e *endpoints) oauthToken(w http.ResponseWriter, r *http.Request) error {
	return e.guard.OAuthToken(w, r, e.ucrm.directory.Load().accounts)
}

func (e *endpoints) info(w http.ResponseWriter, _ *http.Request, _ *caller) error {
	wire.WriteValue(w, http.StatusOK, e.ucrm.Info())
	return nil
}

func (e *endpoints) registry(w http.ResponseWriter, r *http.Request, _ *caller) error {
	listings, err := e.ucrm.Registry(r.Context())
	if err != nil {
		return err
	}
	var answer struct {
		Participants []ucri.Participant `json:"commParticipants"`
	}
	for _, listing := range listings {
		if e.api == auth.ClientAPI || !listing.Route.IsRemote() {
			answer.Participants = append(answer.Participants, listing.Participant)
		}
	}
	wire.WriteValue(w, http.StatusOK, answer)
	return nil
}

func (e *endpoints) participant(w http.ResponseWriter, r *http.Request, _ *caller) error {
	record, err := e.ucrm.participant(r.Context(), ucri.OID(chi.URLParam(r, "id")))
	if unknown, ok := errors.AsType[*ucri.Error](err); ok {
		wire.WriteValue(w, http.StatusNotFound, unknown)
		return nil
	}
	if err == nil {
		wire.WriteValue(w, http.StatusOK, record)
	}
	return err
}

func (e *endpoints) send(w http.ResponseWriter, r *http.Request, caller *caller) error {
	body, err := caller.readBody(r)
	if err != nil {
		return err
	}
	if limit := caller.SendRate; limit != nil && !limit.Allow() {
		w.Header().Set("Retry-After", "1")
		return &sendRateError{caller.Username, limit.Burst()}
	}
	sendAs := e.ucrm.sendAsClient
	if e.api == auth.PeerAPI {
		sendAs = e.ucrm.sendAsPeer
	}
	send, err := sendAs(r.Context(), caller, body)
	if err == nil {
		wire.WriteJSON(w, http.StatusOK, wire.Sent(send.Stored, send.Destination))
	}
	return err
}

func (e *endpoints) receive(w http.ResponseWriter, r *http.Request, caller *caller) error {
	body, err := caller.readBody(r)
	if err != nil {
		return err
	}
	answer, err := e.ucrm.receive(r.Context(), caller, body)
	switch {
	case err != nil:
		return err
	case answer == nil:
		w.WriteHeader(http.StatusNoContent)
	default:
		wire.WriteJSON(w, http.StatusOK, answer)
	}
	return nil
}

func (e *endpoints) commit(w http.ResponseWriter, r *http.Request, caller *caller) error {
	body, err := caller.readBody(r)
	if err == nil {
		err = e.ucrm.commit(r.Context(), caller, body)
	}
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}
