package gateway

import (
	"context"
	"testing"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// lateFeed is a pipe that has read one more message when it is told to stop.
type lateFeed struct {
	*pipe
	running chan struct{}
	stored  chan error
}

func (f lateFeed) Run(ctx context.Context, _ []string, receiver adapters.Receiver) {
	storing, cancel := adapterkit.Linger(ctx)
	defer cancel()
	close(f.running)
	<-ctx.Done()
	f.stored <- receiver.Receive(storing, []adapters.Delivery{onKiel(fromKiel("1"))})
}

func (lateFeed) Caveats() adapters.Caveats { return adapters.Caveats{Inbound: "nothing comes again"} }

func TestInputThatNoBrokerKeepsIsStoredDuringAStop(t *testing.T) {
	s, p := newPipeSite(t)
	plugin := &s.plugins[len(s.plugins)-1]
	ordinary, feed := *plugin, lateFeed{p, make(chan struct{}), make(chan error, 1)}
	plugin.New = func(adapters.Setup) (adapters.Adapter, error) { return feed, nil }
	s.start()
	<-feed.running
	s.halt()
	s.check(<-feed.stored)

	*plugin = ordinary
	s.start()
	s.expect("internalId", "1")
}
