package ucrm

import (
	"context"
	"crypto/rsa"
	"slices"
	"strconv"
	"time"

	"ucrigw/ucrm/internal/inflight"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// receive returns the answer to a long poll, or nil if nothing came in time.
func (u *UCRM) receive(ctx context.Context, caller *caller, body []byte) ([]byte, error) {
	d := caller.directory
	request, err := d.validator.readPoll(body)
	if err != nil {
		return nil, err
	}
	caller.exchange.Release()
	clients := request.clients
	if err := caller.checkReads("destinations", clients...); err != nil {
		return nil, err
	}
	// A store that cannot be written, as on a full disk, may still hand out what it has.
	_ = u.lastSeen.record(ctx, u.store, clients)
	window := store.Window{Messages: request.maxMessages, Bytes: d.Limits.MaxReceiveBytes}
	// The account may lose its rights while it waits.
	stillAllowed := func() (*directory, error) {
		now, err := u.identify(caller.claims)
		if err != nil {
			return nil, err
		}
		return now.directory, now.checkReads("destinations", clients...)
	}
	messages, handedOut, err := u.awaitMessages(ctx, caller.exchange, request, window, func(m *store.Queued) bool {
		_, err := stillAllowed()
		return err == nil && len(m.Envelope) <= inflight.SmallBytes
	})
	if err != nil || len(messages) == 0 {
		return nil, err
	}
	if d, err = stillAllowed(); err != nil {
		return nil, err
	}
	if err := signOwn(ctx, messages, d.Key, d.SignatureStyle); err != nil {
		return nil, err
	}
	if !handedOut {
		if err := u.store.HandOut(ctx, messages); err != nil {
			return nil, err
		}
	}
	return receiveAnswer(messages, window.Messages), nil
}

// awaitMessages also reports whether the hand-out is recorded already. That is so for
// a lone message which takes has accepted; see [store.Watcher.WhileIdle].
func (u *UCRM) awaitMessages(ctx context.Context, exchange *inflight.Exchange, request poll, window store.Window, takes func(*store.Queued) bool) (messages []store.Queued, handedOut bool, err error) {
	inboxes := make([]store.Topic, len(request.clients))
	for i, client := range request.clients {
		inboxes[i] = store.Inbox(client)
	}
	watcher := u.store.Watch(inboxes...)
	defer watcher.Close()
	timeout := time.After(request.maxDelay)
	for woken := true; woken; {
		if messages, err = u.readInbox(ctx, exchange, request.clients, window); err != nil || len(messages) > 0 {
			return messages, false, err
		}
		woken = false
		lone := watcher.WhileIdle(takes, func() {
			select {
			case <-watcher.Woken:
				woken = true
			case <-timeout:
			case <-u.draining:
			case <-ctx.Done():
			}
		})
		if lone != nil {
			return []store.Queued{*lone}, true, nil
		}
	}
	return nil, false, ctx.Err()
}

// readInbox first reserves memory for what waits. While that is scarce, it returns fewer messages.
func (u *UCRM) readInbox(ctx context.Context, exchange *inflight.Exchange, clients []ucri.OID, window store.Window) ([]store.Queued, error) {
	first, total, err := u.store.InboxSize(ctx, clients, window)
	if err != nil || total == 0 {
		return nil, err
	}
	reserved, err := exchange.Reserve(ctx, first, total)
	if err != nil {
		return nil, err
	}
	window.Bytes = min(window.Bytes, reserved)
	messages, err := u.store.Inbox(ctx, clients, window)
	if len(messages) == 0 {
		exchange.Release()
	}
	return messages, err
}

func receiveAnswer(messages []store.Queued, maxMessages int) []byte {
	const framing = 64
	size := framing
	for _, m := range messages {
		size += len(m.Envelope) + len(m.Destination) + framing
	}
	answer := append(make([]byte, 0, size), `{"maxMessages":`+strconv.Itoa(maxMessages)+`,"messages":[`...)
	for i, m := range messages {
		if i > 0 {
			answer = append(answer, ',')
		}
		answer = wire.AppendReceived(answer, m.Envelope, m.Destination, m.Sequence)
	}
	return append(answer, "]}"...)
}

// signOwn signs those of messages that are ours to sign, on all cores.
func signOwn(ctx context.Context, messages []store.Queued, key *rsa.PrivateKey, style ucri.SignatureStyle) error {
	if !slices.ContainsFunc(messages, func(m store.Queued) bool { return m.IsOwn() }) {
		return ctx.Err()
	}
	return onAllCores(ctx, len(messages), func(i int) error {
		return messages[i].SignIfOwn(func(e *ucri.Envelope) error { return e.Sign(key, style) })
	})
}

func (u *UCRM) commit(ctx context.Context, caller *caller, body []byte) error {
	client, upTo, err := caller.directory.validator.readCommit(body)
	if err != nil {
		return err
	}
	if err := caller.checkReads("destination", client); err != nil {
		return err
	}
	return u.store.Commit(ctx, client, upTo)
}

// checkReads makes the checks of receive and commit: 470 for all, then 478.
func (c *caller) checkReads(field string, oids ...ucri.OID) error {
	for _, oid := range oids {
		if c.directory.clients[oid] == nil {
			if _, local := c.directory.findLocal(oid); !local {
				return ucri.Errorf(ucri.CodeUnknownDestination, "%s: %s is not a participant of this UCRM", field, shown(oid))
			}
		}
	}
	for _, oid := range oids {
		if !c.OIDs[oid] {
			return ucri.Errorf(ucri.CodeForbiddenOID, "%s: the account %q may not fetch the messages of %s", field, c.Username, oid)
		}
	}
	return nil
}
