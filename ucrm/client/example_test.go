package client_test

import (
	"context"
	"crypto/rsa"
	"fmt"
	"log"
	"net/http/httptest"
	"os"
	"sync"

	"ucrigw/ucrm"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

// One control room signs and sends a message, and another receives it.
func Example() {
	key := must(ucri.GenerateKey())
	url, stopUCRM := startUCRM(&key.PublicKey)
	defer stopUCRM()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()

	north := must(client.New(client.Config{URL: url, Username: "north", Password: "north-secret", Key: key}))
	defer north.Close()
	must(north.Send(ctx, ucri.Envelope{
		Source:       "1.2.3.1",
		Destinations: []ucri.OID{"1.2.3.2"},
		Payload: ucri.NewPayload(ucri.MessageType{App: "notification_text", Version: "1.0", Schema: "notification"}, `{
			"sharedIncidentId": "6f1c2b9e-3d47-4a58-9b0c-7e2d5a81f346",
			"notifications": [{"timestamp": "2026-07-04T10:05:08Z", "message": "Fire is out"}]
		}`),
	}))

	south := must(client.New(client.Config{URL: url, Username: "south", Password: "south-secret"}))
	defer south.Close()
	err := south.Consume(ctx, client.Consumer{
		Destinations: []ucri.OID{"1.2.3.2"},
		Handle: func(_ context.Context, m client.Message) error {
			fmt.Println(m.Payload.Type, "from", m.Source)
			stop() // A real program stores the message here, and goes on.
			return nil
		},
		Reject: func(_ context.Context, m client.Message, why error) error {
			log.Printf("dropping %s: %v", m.MessageID, why)
			return nil
		},
	})
	fmt.Println(err)
	// Output:
	// notification_text/1.0/notification from 1.2.3.1
	// context canceled
}

func ExampleRefusal() {
	url, stopUCRM := startUCRM(nil)
	defer stopUCRM()
	north := must(client.New(client.Config{URL: url, Username: "north", Password: "north-secret"}))
	defer north.Close()

	sent, err := north.Send(context.Background(), ucri.Envelope{
		Source:       "1.2.3.1",
		Destinations: []ucri.OID{"1.2.3.2"},
		Payload:      ucri.NewPayload(ucri.MessageType{App: "notification_text", Version: "1.0", Schema: "notification"}, `{}`),
	})
	if refusal, final := client.Refusal(err); final {
		fmt.Println("refused for good, with code", refusal.Code)
	} else if err != nil {
		fmt.Println("to be sent again with the id", sent.MessageID)
	}
	// Output: refused for good, with code 464
}

// startUCRM runs a UCRM on loopback with the accounts north (1.2.3.1) and south (1.2.3.2).
func startUCRM(northKey *rsa.PublicKey) (url string, stop func()) {
	apps := []ucri.App{{ID: "notification_text", Version: "1.0"}}
	north := ucri.Participant{ID: "1.2.3.1", SystemName: "North", SupportedApps: apps}
	if northKey != nil {
		north.Key = ucri.NewJWK(northKey)
	}
	dir := must(os.MkdirTemp("", "ucrm"))
	ctx, cancel := context.WithCancel(context.Background())
	u := must(ucrm.Open(ctx, ucrm.Config{
		OID: "1.2.3", Name: "Example", DataDir: dir,
		Participants: []ucri.Participant{north, {ID: "1.2.3.2", SystemName: "South", SupportedApps: apps}},
		Accounts: []ucrm.Account{
			{Username: "north", Password: "north-secret", OIDs: []ucri.OID{"1.2.3.1"}},
			{Username: "south", Password: "south-secret", OIDs: []ucri.OID{"1.2.3.2"}},
		},
	}))
	var running sync.WaitGroup
	running.Go(func() { u.Run(ctx) })
	server := httptest.NewServer(u.Handler(ucrm.HandlerOptions{Client: &ucrm.AccessPolicy{}}))
	return server.URL + ucri.ClientBasePath, func() {
		server.Close()
		cancel()
		running.Wait()
		_ = u.Close()
		_ = os.RemoveAll(dir)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
