package client_test

import (
	"crypto/rsa"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const senderPath = "/registry/" + string(sender)

func (f *fakeUCRM) publish(t *testing.T, key *rsa.PrivateKey) {
	t.Helper()
	record, err := json.Marshal(ucri.Participant{ID: sender, Key: ucri.NewJWK(&key.PublicKey)})
	check(t, err)
	f.on(senderPath, reply(200, string(record)))
}

func signed(t *testing.T, key *rsa.PrivateKey) client.Message {
	t.Helper()
	envelope := note("a")
	check(t, envelope.Sign(key, ucri.StyleReference))
	envelope.Destinations = nil
	return client.Message{Received: ucri.Received{Envelope: envelope, Destination: recipient}}
}

func TestVerifyFollowsTheRegistry(t *testing.T) {
	first, second := newKey(t), newKey(t)
	synctest.Test(t, func(t *testing.T) {
		fake := newFake()
		ucrm := fake.inMemory(t)
		expect := func(what string, key *rsa.PrivateKey, want error, lookups int) {
			t.Helper()
			if err := ucrm.Verify(t.Context(), signed(t, key)); !errors.Is(err, want) || fake.count(senderPath) != lookups {
				t.Fatalf("%s: got %v after %d look-ups", what, err, fake.count(senderPath))
			}
		}
		fake.publish(t, first)
		expect("first message", first, nil, 1)
		expect("cached key", first, nil, 1)
		expect("forgery", second, client.ErrUnverified, 2)
		fake.publish(t, second)
		expect("new key", second, nil, 3)
		fake.publish(t, first)
		time.Sleep(5 * time.Minute)
		expect("withdrawn key", second, client.ErrUnverified, 4)
	})
}

func TestVerifyGivesNoVerdictWithoutAWholeRegistry(t *testing.T) {
	message := signed(t, newKey(t))
	for _, c := range []struct {
		name, path string
		status     int
		body       string
		verdict    bool
	}{
		{"unknown sender", senderPath, 404, `{"code":470,"reason":"Unknown"}`, true},
		{"sender without a key", senderPath, 200, `{"id":"1.2.3.1"}`, true},
		{"starting", "/info", 200, `{"apiVersion":"2.0.0","status":1}`, false},
		{"state unknown", "/info", 503, "", false},
		{"proxy's 404", senderPath, 404, "<html>", false},
		{"another's record", senderPath, 200, `{"id":"1.2.3.9","transmitsUnsignedMessages":true}`, false},
	} {
		fake := newFake()
		fake.on(c.path, reply(c.status, c.body))
		if err := fake.inMemory(t).Verify(t.Context(), message); err == nil || errors.Is(err, client.ErrUnverified) != c.verdict {
			t.Errorf("%s: got %v", c.name, err)
		}
	}
}
