package tcp

import (
	"context"
	"sync"
	"sync/atomic"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/feed"
)

// intake passes the frames of one socket to the store, and sends their replies
// in order. The socket's reader does not wait for either.
type intake struct {
	feed    *feed.Feed
	replies *replies

	// queue is nil if the settings have no reply.
	queue      chan *pendingReply
	unanswered atomic.Int32
	replier    sync.WaitGroup
}

type pendingReply struct {
	result <-chan adapters.Result
	id     string
	whole  bool
	send   func(reply []byte)
}

// startIntake returns an intake that sends replies until ctx ends.
func (r *run) startIntake(ctx context.Context) *intake {
	in := &intake{feed: r.feed, replies: r.replies}
	if r.replies.Reply != "" {
		in.queue = make(chan *pendingReply, feed.MaxWaiting)
		in.replier.Go(func() {
			for pending := range in.queue {
				in.reply(ctx, pending)
				in.unanswered.Add(-1)
			}
		})
	}
	return in
}

// take queues a frame for the store. send gets its reply, unless send is nil.
func (in *intake) take(f frame, caller string, send func(reply []byte)) {
	delivery := adapters.Delivery{Message: adapters.Message{Payload: f.payload}, Caller: caller, Unreadable: f.unreadable}
	if in.queue == nil || send == nil {
		in.feed.Put(delivery)
		return
	}
	in.unanswered.Add(1)
	in.queue <- &pendingReply{result: in.feed.Submit(delivery), id: in.replies.id(f.payload), whole: f.unreadable == "", send: send}
}

func (in *intake) reply(ctx context.Context, pending *pendingReply) {
	select {
	case result, stored := <-pending.result:
		if reply := in.replies.answer(pending.id, pending.whole, result.Outcome); stored && reply != nil {
			pending.send(reply)
		}
	case <-ctx.Done():
	}
}

// close returns once all replies are sent or given up.
func (in *intake) close() {
	if in.queue != nil {
		close(in.queue)
	}
	in.replier.Wait()
}
