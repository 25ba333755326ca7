package client_test

import (
	"errors"
	"strings"
	"testing"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

func TestAgainstTheRealUCRM(t *testing.T) {
	ctx, key := t.Context(), newKey(t)
	url, stop := startUCRM(&key.PublicKey)
	defer stop()
	north := connect(t, client.Config{URL: url, Username: "north", Password: "north-secret", Key: key, Style: ucri.StyleSpec})
	forger := connect(t, client.Config{URL: url, Username: "north", Password: "north-secret", Key: newKey(t)})
	south := connect(t, client.Config{URL: url, Username: "south", Password: "south-secret"})

	envelope := note("Straße <frei> & offen")
	envelope.Ack = ucri.AckAll
	sent, err := north.Send(ctx, envelope)
	check(t, err)
	if sent.Timeout != ucri.DefaultTimeout || sent.SentDate.IsZero() {
		t.Errorf("the UCRM's defaults are missing from %+v", sent)
	}
	_, err = north.Send(ctx, sent)
	check(t, err)
	_, err = forger.Send(ctx, note("forged"))
	check(t, err)

	messages, err := south.Receive(ctx, client.Query{Destinations: []ucri.OID{recipient}})
	if err != nil || len(messages) != 2 || messages[0].Payload != envelope.Payload {
		t.Fatalf("got %+v, %v; want the message once, and the forgery", messages, err)
	}
	check(t, south.Verify(ctx, messages[0]))
	if err := south.Verify(ctx, messages[1]); !errors.Is(err, client.ErrUnverified) {
		t.Errorf("the forgery got %v", err)
	}
	check(t, south.Commit(ctx, recipient, messages[1].SequenceID))
	if left, err := south.Receive(ctx, client.Query{Destinations: []ucri.OID{recipient}}); err != nil || len(left) != 0 {
		t.Errorf("after the commit: %+v, %v", left, err)
	}

	receipts, err := north.Receive(ctx, client.Query{Destinations: []ucri.OID{sender}, Wait: client.MaxWait})
	if err != nil || len(receipts) != 1 || !strings.Contains(receipts[0].Payload.Data, sent.MessageID) {
		t.Fatalf("got %+v, %v; want the receipt", receipts, err)
	}
	check(t, north.Verify(ctx, receipts[0]))

	if participants, err := north.Registry(ctx); err != nil || len(participants) != 3 {
		t.Errorf("got %+v, %v", participants, err)
	}
	_, err = north.Participant(ctx, "9.9")
	if refusal, ok := client.Refusal(err); !ok || refusal.Code != ucri.CodeUnknownDestination {
		t.Errorf("an unknown participant gave %v", err)
	}
}
