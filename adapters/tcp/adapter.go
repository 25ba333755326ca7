package tcp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/feed"
	"ucrigw/internal/backoff"
	"ucrigw/internal/errno"
)

// drainTime is how long sockets are still read when the adapter stops, since
// their senders believe that what they have written has arrived.
const drainTime = 100 * time.Millisecond

type adapter struct {
	settings settings
	framing  *framing
	replies  *replies
	logger   *slog.Logger

	dialer *adapterkit.Dialer
	// request is the frame to poll with, or nil.
	request []byte
	// port is nil without a listener.
	port *adapterkit.Listener

	// running is nil outside Run.
	running atomic.Pointer[run]
}

// run is what one call of Run shares with its listener, client and connections.
type run struct {
	*adapter
	feed *feed.Feed
	// draining ends drainTime after the context of Run, and with it all sockets.
	draining context.Context
	// sender is the client, or else the listener.
	sender interface {
		send(ctx context.Context, messages []outgoing) (confirmed int, err error)
	}
}

func (a *adapter) timeout() time.Duration { return a.settings.Connection.Timeout }

// Run also listens, so that the port is open only on the node that can publish to its connections.
func (a *adapter) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	r := &run{adapter: a, feed: feed.Start(ctx, receiver, a.settings.Topic, topics)}
	defer r.feed.Close()
	var cancel context.CancelFunc
	r.draining, cancel = backoff.Linger(ctx, drainTime)
	defer cancel()

	var sides []func(context.Context)
	if a.settings.Listen != nil {
		l := r.newListener()
		r.sender, sides = l, append(sides, l.serve)
	}
	if a.settings.Connect != "" {
		c := r.newClient()
		r.sender, sides = c, append(sides, c.serve)
	}
	a.running.Store(r)
	defer a.running.Store(nil)
	var serving sync.WaitGroup
	for _, serve := range sides {
		serving.Go(func() { serve(ctx) })
	}
	serving.Wait()
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (confirmed int, err error) {
	prepared, refusal := a.prepare(messages)
	if len(prepared) == 0 {
		return 0, refusal
	}
	r := a.running.Load()
	if r == nil {
		return 0, adapters.ErrNotConnected
	}
	if confirmed, err = r.sender.send(ctx, prepared); err != nil {
		return confirmed, err
	}
	return confirmed, refusal
}

func (a *adapter) checkCanPublish() error {
	if a.settings.Connect == "" && (a.framing.kind == closeFraming || a.settings.udp()) {
		return errors.New("a listener with udp or framing close cannot publish; add connect with the receiver's address")
	}
	return nil
}

// CheckOutbound implements [adapters.OutboundChecker].
func (a *adapter) CheckOutbound(_ context.Context, topics []string) error {
	if len(topics) == 0 {
		return nil
	}
	return a.checkCanPublish()
}

// Check never becomes a server's client. A serial server would give it the bytes
// that it holds, or drop the running gateway for it.
func (a *adapter) Check(ctx context.Context, topics []string) error {
	problems := []error{feed.CheckTopic(a.settings.Topic, topics)}
	if a.settings.Listen != nil {
		problems = append(problems, a.checkPort(ctx))
	}
	if a.settings.Connect != "" {
		err := a.probe(ctx)
		if err != nil && a.settings.Lifetime == permanent && errors.Is(err, errno.ErrRefused) {
			err = fmt.Errorf("%w; a device that takes one connection also says so while the gateway has it, which `ucrigw status` shows", err)
		}
		problems = append(problems, err)
	}
	return errors.Join(problems...)
}

// checkPort accepts a port that is in use, since the running gateway may have it.
func (a *adapter) checkPort(ctx context.Context) (err error) {
	var socket io.Closer
	if a.settings.udp() {
		socket, err = a.openUDP(ctx)
	} else {
		socket, err = a.port.Open(ctx)
	}
	switch {
	case err == nil:
		return socket.Close()
	case errors.Is(err, errno.ErrAddressInUse):
		return nil
	}
	return err
}

// Claims implements [adapters.Claimant].
func (a *adapter) Claims() []adapters.Claim {
	if a.port == nil {
		return nil
	}
	claim := a.port.Claim()
	if a.settings.udp() {
		claim.Name += " for UDP"
	}
	return []adapters.Claim{claim}
}

// Caveats implements [adapters.BestEffort].
func (a *adapter) Caveats() (caveats adapters.Caveats) {
	switch {
	case a.request != nil:
		caveats.Inbound = "what comes and goes between two polls is never seen; each time in which polls fail is recorded as a gap"
	case a.replies.Reply != "":
		caveats.Inbound = "a message is safe once its sender has the reply; one without a reply is lost unless the sender repeats it"
	case a.settings.udp():
		caveats.Inbound = "UDP acknowledges nothing, so a datagram can be lost without a trace; each time in which the gateway did not listen is recorded as a gap"
	default:
		caveats.Inbound = "nothing is acknowledged, so what is sent during a break or just before a crash is lost; each gap is recorded"
	}
	switch {
	case a.replies.Expect != "":
	case a.settings.udp():
		caveats.Outbound = "delivered means only that the datagram was sent; nothing confirms that it arrived"
	default:
		caveats.Outbound = "delivered means only that the message was written to the connection; nothing confirms that the other side's program read it"
	}
	return caveats
}
