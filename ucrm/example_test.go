package ucrm_test

import (
	"context"
	"fmt"
	"net/http/httptest"
	"os"
	"sync"

	"ucrigw/ucrm"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

// A program embeds a UCRM. A control room uses its Client API, and the program
// itself stands in for a subtree of sirens.
func Example() {
	const controlRoom, sirens, siren ucri.OID = "1.2.3.4.1", "1.2.3.4.9", "1.2.3.4.9.1"
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	dataDir, err := os.MkdirTemp("", "ucrm")
	check(err)
	defer os.RemoveAll(dataDir)

	ctx, stop := context.WithCancel(context.Background())
	notifications := []ucri.App{{ID: "notification_text", Version: "1.0"}}
	router, err := ucrm.Open(ctx, ucrm.Config{
		OID: "1.2.3.4", Name: "Example UCRM", DataDir: dataDir,
		Operator:     ucrm.Operator{Name: "Example District", ShortName: "EX", Phone: "+49 555 0100", Email: "it@example.org"},
		Participants: []ucri.Participant{{ID: controlRoom, SystemName: "Control room", SupportedApps: notifications, TransmitsUnsignedMessages: true}},
		Accounts:     []ucrm.Account{{Username: "control", Password: "secret", OIDs: []ucri.OID{controlRoom}}},
		Subtrees:     []ucrm.Subtree{{Root: sirens, Name: "Sirens", Apps: notifications, Members: []ucrm.Member{{OID: siren, Name: "Town hall"}}}},
	})
	check(err)
	defer router.Close()

	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { router.Run(ctx) })
	running.Go(func() {
		router.Session(sirens).Exclusive(ctx, func(ctx context.Context, session *ucrm.Session) {
			session.SetConnectionState(ucrm.ConnectionState{Connected: true})
			session.Consume(ctx, func(_ context.Context, deliveries []ucrm.Delivery) ([]ucrm.Outcome, error) {
				for _, delivery := range deliveries {
					fmt.Println(delivery.Envelope.Destinations[0], "gets", delivery.Envelope.Payload.Type)
				}
				return make([]ucrm.Outcome, len(deliveries)), nil
			})
		})
	})

	// A real program brings an http.Server with TLS and timeouts.
	server := httptest.NewServer(router.Handler(ucrm.HandlerOptions{Client: &ucrm.AccessPolicy{}}))
	defer server.Close()
	defer router.Drain()

	c, err := client.New(client.Config{URL: server.URL + ucri.ClientBasePath, Username: "control", Password: "secret"})
	check(err)
	_, err = c.Send(ctx, ucri.Envelope{
		Source: controlRoom, Destinations: []ucri.OID{siren}, Ack: ucri.AckAll,
		Payload: ucri.NewPayload(ucri.MessageType{App: "notification_text", Version: "1.0", Schema: "notification"},
			`{"sharedIncidentId": "0b0e6b5c-3a57-4f0c-9d0e-6a1f4c1d2e3f", "notifications": [{"timestamp": "2026-07-04T10:05:08Z", "message": "Test"}]}`),
	})
	check(err)
	receipts, err := c.Receive(ctx, client.Query{Destinations: []ucri.OID{controlRoom}, Wait: client.MaxWait})
	check(err)
	fmt.Println(controlRoom, "gets", receipts[0].Payload.Type)
	check(c.Commit(ctx, controlRoom, receipts[0].SequenceID))

	// Output:
	// 1.2.3.4.9.1 gets notification_text/1.0/notification
	// 1.2.3.4.1 gets transport_layer_messages/1.0/message_delivery_status
}
