package kafka

import (
	"context"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
)

// logBound names an offset that a partition's leader can be asked for.
type logBound int

const (
	logStart logBound = iota
	// stableEnd is the end of the log, or the start of its first open transaction.
	stableEnd
	logEnd
)

// listOffset returns a [brokerError] if only the partition has a problem.
func (c *conn) listOffset(ctx context.Context, p assignment, bound logBound) (int64, error) {
	const latest, earliest = -1, -2
	wanted := listoffsets.RequestPartition{Partition: p.index, CurrentLeaderEpoch: p.leaderEpoch, Timestamp: latest}
	request := &listoffsets.Request{ReplicaID: unset, IsolationLevel: readCommitted}
	switch bound {
	case logStart:
		wanted.Timestamp = earliest
	case logEnd:
		request.IsolationLevel = readUncommitted
	}
	request.Topics = []listoffsets.RequestTopic{{Topic: p.topic, Partitions: []listoffsets.RequestPartition{wanted}}}
	answer, err := call[*listoffsets.Response](ctx, c, request, 0)
	if err != nil {
		return 0, err
	}
	if len(answer.Topics) != 1 || len(answer.Topics[0].Partitions) != 1 {
		return 0, errNotKafka
	}
	found := answer.Topics[0].Partitions[0]
	return found.Offset, codeError(found.ErrorCode)
}

// epochEndVersion is the version of OffsetForLeaderEpoch that Kafka has had since 2.3.
const epochEndVersion = 3

// epochEndRequest is OffsetForLeaderEpoch, which kafka-go lacks.
type epochEndRequest struct {
	ReplicaID int32                  `kafka:"min=v3,max=v3"`
	Topics    []epochEndRequestTopic `kafka:"min=v3,max=v3"`
}

type epochEndRequestTopic struct {
	Topic      string                     `kafka:"min=v3,max=v3"`
	Partitions []epochEndRequestPartition `kafka:"min=v3,max=v3"`
}

type epochEndRequestPartition struct {
	Partition          int32 `kafka:"min=v3,max=v3"`
	CurrentLeaderEpoch int32 `kafka:"min=v3,max=v3"`
	LeaderEpoch        int32 `kafka:"min=v3,max=v3"`
}

type epochEndResponse struct {
	ThrottleTimeMs int32 `kafka:"min=v3,max=v3"`
	Topics         []struct {
		Topic      string `kafka:"min=v3,max=v3"`
		Partitions []struct {
			ErrorCode   int16 `kafka:"min=v3,max=v3"`
			Partition   int32 `kafka:"min=v3,max=v3"`
			LeaderEpoch int32 `kafka:"min=v3,max=v3"`
			EndOffset   int64 `kafka:"min=v3,max=v3"`
		} `kafka:"min=v3,max=v3"`
	} `kafka:"min=v3,max=v3"`
}

func (epochEndRequest) ApiKey() protocol.ApiKey     { return protocol.OffsetForLeaderEpoch } //nolint:revive // kafka-go's spelling
func (epochEndRequest) newAnswer() protocol.Message { return &epochEndResponse{} }
func (*epochEndResponse) ApiKey() protocol.ApiKey   { return protocol.OffsetForLeaderEpoch } //nolint:revive // kafka-go's spelling

// epochEnd returns where the leader's log ends for an epoch, and the last epoch
// up to that one which the log has. Both are unset if the leader cannot tell.
// The error is a [brokerError] if only the partition has a problem.
func (c *conn) epochEnd(ctx context.Context, p assignment, epoch int32) (position, error) {
	if c.versions[protocol.OffsetForLeaderEpoch] != epochEndVersion {
		return position{offset: unset, epoch: unset}, nil
	}
	answer, err := call[*epochEndResponse](ctx, c, epochEndRequest{ReplicaID: unset, Topics: []epochEndRequestTopic{{
		Topic: p.topic, Partitions: []epochEndRequestPartition{{Partition: p.index, CurrentLeaderEpoch: p.leaderEpoch, LeaderEpoch: epoch}},
	}}}, 0)
	if err != nil {
		return position{}, err
	}
	if len(answer.Topics) != 1 || len(answer.Topics[0].Partitions) != 1 {
		return position{}, errNotKafka
	}
	found := answer.Topics[0].Partitions[0]
	return position{offset: found.EndOffset, epoch: found.LeaderEpoch}, codeError(found.ErrorCode)
}
