package websocket

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/coder/websocket"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/batching"
	"ucrigw/adapters/internal/feed"
)

type adapter struct {
	settings settings
	endpoint *endpoint

	// current is nil while the adapter cannot publish.
	current atomic.Pointer[connection]
}

func (a *adapter) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	messages := feed.Start(ctx, receiver, a.settings.Topic, topics)
	defer messages.Close()
	link := messages.Link("connection", true)
	adapterkit.Retry(ctx, func() {
		c, err := a.dial(ctx, false)
		if err != nil {
			link.Down(time.Now(), err)
			return
		}
		c.feed = messages
		a.serve(ctx, c, link)
	})
}

// serve returns once the connection or ctx has ended.
func (a *adapter) serve(ctx context.Context, c *connection, link *feed.Link) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	if text := a.endpoint.openingMessage; text != "" {
		if err := c.write(ctx, websocket.MessageText, []byte(text)); err != nil {
			link.Down(time.Now(), fmt.Errorf("sending the opening message to %s: %w", a.endpoint.address(), err))
			return
		}
	}
	if !a.settings.NoPings {
		tasks.Go(c.keepPinging)
	}
	a.current.Store(c)
	link.Up()
	tasks.Go(func() {
		select {
		case <-ctx.Done():
			// Closing discards what is unread. Once the pong is here, nothing older is.
			_ = c.ping(closeTimeout)
			link.Down(c.lastHeard(), adapterkit.ErrStopped)
			c.close()
		case <-c.alive.Done():
		}
	})
	err := c.receive()
	a.current.Store(nil)
	link.Down(c.lastHeard(), fmt.Errorf("the connection to %s has ended: %w", a.endpoint.address(), err))
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (confirmed int, err error) {
	messages, refusal := a.settings.Connection.Sendable(messages, func(string) error { return nil })
	if i := slices.IndexFunc(messages, func(m adapters.Message) bool { return !a.settings.Binary && !utf8.Valid(m.Payload) }); i >= 0 {
		messages, refusal = messages[:i], &adapters.RefusedError{
			Reason: "a WebSocket's text must be UTF-8; remove the rule's charset, or set binary: true in the adapter"}
	}
	c := a.current.Load()
	for confirmed < len(messages) {
		if c == nil {
			return 0, adapters.ErrNotConnected
		}
		window := batching.Window(messages[confirmed:])
		if err := c.send(ctx, window); err != nil {
			return confirmed, fmt.Errorf("sending to %s: %w", a.endpoint.address(), err)
		}
		confirmed += len(window)
	}
	return confirmed, refusal
}

// Check opens no session unless the settings allow it. A server might give that
// session the waiting messages, or end the running gateway's for it.
func (a *adapter) Check(ctx context.Context, topics []string) error {
	c, err := a.dial(ctx, !a.settings.CheckSession)
	if err == nil {
		c.close()
	} else if !errors.Is(err, errVersionRefused) {
		return err
	}
	return feed.CheckTopic(a.settings.Topic, topics)
}

// Caveats implements [adapters.BestEffort].
func (a *adapter) Caveats() adapters.Caveats {
	caveats := adapters.Caveats{
		Inbound:  "a WebSocket acknowledges nothing, so what the server sends during a break or just before a crash is lost unless it repeats it; each gap is recorded",
		Outbound: "delivered means that the server answered a ping sent after the message, not that its application took the message",
	}
	if a.settings.NoPings {
		caveats.Outbound = "delivered means only that the message was written to the connection; it is lost if the link was already dead"
	}
	return caveats
}
