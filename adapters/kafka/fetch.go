package kafka

import (
	"context"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"

	"ucrigw/adapters/internal/batching"
)

const (
	// A larger batch of records still arrives if its partition is first in the request.
	partitionBytes = 1 << 20

	// The isolation levels.
	readUncommitted = 0
	readCommitted   = 1
)

type fetchRequest fetch.Request

func (fetchRequest) ApiKey() protocol.ApiKey     { return protocol.Fetch } //nolint:revive // kafka-go's spelling
func (fetchRequest) newAnswer() protocol.Message { return &fetchResponse{} }

// fetchResponse leaves the records undecoded. kafka-go's own type fails as a
// whole over one corrupt batch, or drops that batch without a word.
type fetchResponse struct {
	ThrottleTimeMs int32          `kafka:"min=v1,max=v11"`
	ErrorCode      int16          `kafka:"min=v7,max=v11"`
	SessionID      int32          `kafka:"min=v7,max=v11"`
	Topics         []fetchedTopic `kafka:"min=v0,max=v11"`
}

func (*fetchResponse) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive // kafka-go's spelling

type fetchedTopic struct {
	Topic      string             `kafka:"min=v0,max=v11"`
	Partitions []fetchedPartition `kafka:"min=v0,max=v11"`
}

type fetchedPartition struct {
	Partition            int32                       `kafka:"min=v0,max=v11"`
	ErrorCode            int16                       `kafka:"min=v0,max=v11"`
	HighWatermark        int64                       `kafka:"min=v0,max=v11"`
	LastStableOffset     int64                       `kafka:"min=v4,max=v11"`
	LogStartOffset       int64                       `kafka:"min=v5,max=v11"`
	AbortedTransactions  []fetch.ResponseTransaction `kafka:"min=v4,max=v11"`
	PreferredReadReplica int32                       `kafka:"min=v11,max=v11"`
	Batches              []byte                      `kafka:"min=v0,max=v11,nullable"`
}

// fetch returns as soon as there is a message, or after wait.
func (c *conn) fetch(ctx context.Context, cursors []*cursor, wait time.Duration) (map[partition]*fetchedPartition, error) {
	request := fetchRequest{
		ReplicaID: unset, SessionEpoch: unset, IsolationLevel: readCommitted,
		MaxWaitTime: millis(wait), MinBytes: 1, MaxBytes: batching.MaxBytes,
	}
	for i, cur := range cursors {
		if i == 0 || cur.topic != cursors[i-1].topic {
			request.Topics = append(request.Topics, fetch.RequestTopic{Topic: cur.topic})
		}
		last := &request.Topics[len(request.Topics)-1]
		last.Partitions = append(last.Partitions, fetch.RequestPartition{
			Partition: cur.index, FetchOffset: cur.next.offset, CurrentLeaderEpoch: cur.leaderEpoch,
			PartitionMaxBytes: partitionBytes, LogStartOffset: unset,
		})
	}
	answer, err := call[*fetchResponse](ctx, c, request, wait)
	if err != nil {
		return nil, err
	}
	fetched := make(map[partition]*fetchedPartition, len(cursors))
	for _, t := range answer.Topics {
		for _, p := range t.Partitions {
			fetched[partition{t.Topic, p.Partition}] = &p
		}
	}
	return fetched, codeError(answer.ErrorCode)
}
