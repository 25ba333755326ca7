package ucri1_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adaptertest"
	"ucrigw/adapters/ucri1"
	"ucrigw/internal/backoff"
	"ucrigw/internal/fakeucri1"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/proxy"
)

func adapterSettings(listen, url, secret string, timeout time.Duration) string {
	return fmt.Sprintf(`
listen: {address: %q, plaintext: true}
stations: [{address: LST-ALT, account: {client_id: alt, secret: in}, url: %q, login: {client_id: gateway, secret: %s}}]
probe_every: 1s
timeout: %v`, listen, url, secret, timeout)
}

// startFake starts the station of adapterSettings.
func startFake(t *testing.T, options fakeucri1.Options, gatewayAddress string) *fakeucri1.Room {
	options.Account, options.Login = fakeucri1.Login{ClientID: "gateway", Secret: "out"}, fakeucri1.Login{ClientID: "alt", Secret: "in"}
	options.PartnerURL = "http://" + gatewayAddress + "/api"
	room, err := fakeucri1.Start(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(room.Close)
	return room
}

// carrier is an incident that carries a payload of the suite.
type carrier struct {
	Target  string `json:"target"`
	Payload []byte `json:"payload"`
}

// postAll posts each message until it is taken, as a careful station does.
func postAll(ctx context.Context, room *fakeucri1.Room, outbox <-chan adapters.Message) {
	for {
		select {
		case message := <-outbox:
			body, _ := json.Marshal(carrier{"LST-ESSEN", message.Payload})
			for {
				if answer, _ := room.Send(ctx, http.MethodPost, "incidents", string(body)); answer.Status == http.StatusCreated {
					break
				}
				if !backoff.Sleep(ctx, 10*time.Millisecond) {
					return
				}
			}
		case <-ctx.Done():
			return
		}
	}
}

// The suite's cases for publishing cannot apply: they publish arbitrary bytes under
// arbitrary keys, whereas a call needs JSON, and a station as its key.
func TestSuite(t *testing.T) {
	t.Parallel()
	adaptertest.Run(t, ucri1.Plugin(), func(t *testing.T) adaptertest.Network {
		listen, address := testenv.FreeAddress(t), testenv.FreeAddress(t)
		room, link := startFake(t, fakeucri1.Options{Address: address}, listen), proxy.Start(t, address)
		outbox := make(chan adapters.Message, 1000)
		var sender sync.WaitGroup
		sender.Go(func() { postAll(t.Context(), room, outbox) })
		t.Cleanup(sender.Wait)
		url := "http://" + link.Address + "/api"
		return adaptertest.Network{
			Settings: func(timeout time.Duration) string { return adapterSettings(listen, url, "out", timeout) },
			Topic:    "in/incidents", ReceiveOnly: true, Slow: true, Link: link,
			WrongLogin: adapterSettings(listen, url, "hunter2", time.Minute), WrongPassword: "hunter2",
			Send: func(messages ...adapters.Message) {
				for _, message := range messages {
					outbox <- message
				}
			},
			Unwrap: func(delivered []byte) []byte {
				var incident carrier
				if err := json.Unmarshal(delivered, &incident); err != nil {
					t.Error(err)
				}
				return incident.Payload
			},
		}
	})
}
