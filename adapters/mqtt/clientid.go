package mqtt

import (
	"context"
	"crypto/rand"
	"fmt"
)

// A broker may replace each client id by the user name, as Mosquitto does with
// use_username_as_clientid. Every connection then ends the one before it, and a
// clean one deletes the gateway's session with all that is queued in it. So no
// clean connection is opened before the functions here have ruled that out.

func replacedClientIDError(b broker) error {
	return fmt.Errorf("the broker at %s replaces client ids by the user name (use_username_as_clientid), "+
		"so each login of this user ends the gateway's connection; give the gateway a listener without that setting", b.address)
}

func (a *adapter) randomClientID() string { return a.settings.ClientID + "-c" + rand.Text()[:4] }

func (a *adapter) publisherClientID() string { return a.settings.ClientID + "-pub" }

// replacesClientIDs reports whether the broker resumes a session under a client id
// that it has never seen. If there was no session at all, the first login makes
// one for the second to find.
func (a *adapter) replacesClientIDs(ctx context.Context, b broker) (bool, error) {
	clientIDs := []string{a.randomClientID(), a.randomClientID()}
	for _, clientID := range clientIDs {
		if resumed, err := a.hasSession(ctx, b, clientID); resumed || err != nil {
			return resumed, err
		}
	}
	// Delete the two empty sessions.
	for _, clientID := range clientIDs {
		c, err := a.login(ctx, b, connectOptions{clientID: clientID})
		if err != nil {
			return false, err
		}
		c.close()
	}
	return false, nil
}

// sharesSession reports whether the publisher would end up in the subscriber's
// session. As a rule that takes one login: the publisher has no session of its own.
func (a *adapter) sharesSession(ctx context.Context, b broker) (bool, error) {
	if resumed, err := a.hasSession(ctx, b, a.publisherClientID()); !resumed {
		return false, err
	}
	return a.replacesClientIDs(ctx, b)
}

// hasSession logs in without taking or deleting a message. It leaves a session behind.
func (a *adapter) hasSession(ctx context.Context, b broker, clientID string) (bool, error) {
	c, err := a.login(ctx, b, connectOptions{clientID: clientID, persistent: true})
	if err != nil {
		return false, err
	}
	c.close()
	return c.resumed, nil
}
