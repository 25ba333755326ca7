//go:build linux

package e2e

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"ucrigw/internal/test/testenv/kafka"
)

const partitions = 3

// addKafka adds a network whose stations use franz-go, which shares no code
// with the adapter. They write to the partitions in turn. heard counts, by
// partition, what the gateway has published.
func (w *world) addKafka(s *site, name string, server *kafka.Server) (n *network, heard *[partitions]atomic.Int64) {
	n, heard = s.addNetwork(name, "kafka", server.Link), new([partitions]atomic.Int64)
	n.Settings = fmt.Sprintf("brokers: [%q]", server.Link.Address)
	server.CreateTopic(w.t, n.ToGateway, partitions)
	server.CreateTopic(w.t, n.FromGateway, partitions)

	producer := server.Client(w.t, kgo.RecordPartitioner(kgo.ManualPartitioner()))
	n.publishDated = func(ctx context.Context, station int, payload []byte, sent time.Time) error {
		record := &kgo.Record{Topic: n.ToGateway, Partition: int32(station % partitions), Value: payload, Timestamp: sent}
		return producer.ProduceSync(ctx, record).FirstErr()
	}
	n.publish = func(ctx context.Context, station int, payload []byte) error {
		return n.publishDated(ctx, station, payload, time.Now())
	}
	// Closing ends a wait for a confirmation, which the context alone does not.
	context.AfterFunc(w.t.Context(), producer.Close)

	consumer := server.Client(w.t, kgo.ConsumeTopics(n.FromGateway))
	w.workers.Go(func() {
		for ctx := w.t.Context(); ctx.Err() == nil; {
			for record := range consumer.PollFetches(ctx).RecordsAll() {
				heard[record.Partition].Add(1)
				w.hear(record.Value)
			}
		}
	})
	return n, heard
}
