package kafka

import (
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/sasl"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// probeInterval is how often an idle connection is tested. It delays no message.
const probeInterval = time.Second

// The parts of the adapter's status. Those of fetchers and senders end in an address.
const (
	partCluster = "cluster"
	partTopics  = "topics"
	partGroup   = "group"
	partQuota   = "quota"
	partFetcher = "fetcher "
	partSender  = "sender "
)

type adapter struct {
	settings    settings
	dialer      *adapterkit.Dialer
	login       sasl.Mechanism
	codec       protocol.Attributes
	blockLimits blockLimits
	logger      *slog.Logger

	throttles throttleMonitor
	// routes is nil while no broker answers.
	routes atomic.Pointer[routes]
}

// run is the state of one call of Run.
type run struct {
	*adapter
	topics  []string
	gateway adapters.Gateway
	status  *adapterkit.Status
	// history is nil unless the settings say `start: newest`.
	history *historySkipper
}

func (a *adapter) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	r := &run{adapter: a, topics: distinct(topics), gateway: adapters.GatewayOf(receiver), status: adapterkit.NewStatus(receiver)}
	if a.settings.Start == startNewest {
		r.history = &historySkipper{run: r}
	}
	r.status.Reset(partCluster, adapterkit.ErrConnecting)
	defer r.status.Reset(partCluster, adapterkit.ErrStopped)
	defer r.status.SetBacklog(0)
	adapterkit.Retry(ctx, func() { r.serve(ctx) })
}

func distinct(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }

// task is a goroutine that can be ended on its own.
type task struct {
	cancel context.CancelFunc
	done   chan struct{}
}

func startTask(ctx context.Context, work func(context.Context)) *task {
	ctx, cancel := context.WithCancel(ctx)
	t := &task{cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(t.done)
		work(ctx)
	}()
	return t
}

// stop waits for the task's end. It may be called on nil.
func (t *task) stop() {
	if t != nil {
		t.cancel()
		<-t.done
	}
}
