package kafka

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"

	"ucrigw/adapters"
)

// record is a message, and the position after it in its partition.
type record struct {
	adapters.Delivery
	partition partition
	next      position
}

// corruptBatch is the error of a batch that cannot be decoded.
type corruptBatch struct { //nolint:errname // it is also the batch, which a dead letter keeps
	partition partition
	// offset is the first one that cannot be read.
	offset int64
	raw    []byte
	// following is the base offset of the next batch, or unset if the answer has none.
	following int64
	cause     error
}

func (c *corruptBatch) Error() string {
	return fmt.Sprintf("partition %d has a corrupt batch of messages at offset %d: %v", c.partition.index, c.offset, c.cause)
}

// remedy says how an operator keeps this from recurring at the partition's leader.
func (c *corruptBatch) remedy(leader string) string {
	if errors.Is(c.cause, errTooLarge) {
		return "have them send smaller batches"
	}
	return "check the disk of " + leader
}

// logReader picks the messages out of one partition's answer. It skips
// tombstones, transaction markers and what aborted transactions wrote.
type logReader struct {
	partition partition
	// firstBatchIsWhole holds for the first partition of a request. Any other
	// batch may have been cut off at the size limit.
	firstBatchIsWhole bool
	// next is the position that was asked for, and moves past all that is read.
	next    position
	records []record
	// skipped is the corrupt batch that was given up, if any.
	skipped []byte
}

// read stops at the first corrupt batch, and returns it.
func (l *logReader) read(fetched *fetchedPartition) *corruptBatch {
	aborts := slices.SortedFunc(slices.Values(fetched.AbortedTransactions), func(a, b fetch.ResponseTransaction) int {
		return cmp.Compare(a.FirstOffset, b.FirstOffset)
	})
	aborting := map[int64]bool{}
	for data, mustBeWhole := fetched.Batches, l.firstBatchIsWhole; len(data) > 0; mustBeWhole = false {
		raw, rest, whole := cutBatch(data)
		if !whole && !mustBeWhole {
			break
		}
		b, err := decodeBatch(raw)
		// No checksum covers a base offset.
		if err == nil && fetched.HighWatermark > 0 && b.lastOffset >= fetched.HighWatermark {
			err = errBatchOffset
		}
		if err != nil {
			following := baseOffset(rest)
			if following >= fetched.HighWatermark {
				following = unset
			}
			return &corruptBatch{partition: l.partition, offset: l.next.offset, raw: raw, following: following, cause: err}
		}
		for ; len(aborts) > 0 && aborts[0].FirstOffset <= b.lastOffset; aborts = aborts[1:] {
			aborting[aborts[0].ProducerID] = true
		}
		switch {
		case b.attributes.Control():
			delete(aborting, b.producerID)
		case !b.attributes.Transactional() || !aborting[b.producerID]:
			l.collect(b)
		}
		if b.lastOffset >= l.next.offset {
			l.next = position{offset: b.lastOffset + 1, epoch: b.leaderEpoch}
		}
		data = rest
	}
	return nil
}

func (l *logReader) collect(b *batch) {
	for _, r := range b.records {
		// A batch comes whole, also where only its end was asked for.
		if r.offset >= l.next.offset && r.value != nil {
			l.records = append(l.records, record{Delivery: l.delivery(b, r), partition: l.partition, next: position{r.offset + 1, b.leaderEpoch}})
		}
	}
}

func (l *logReader) delivery(b *batch, r batchRecord) adapters.Delivery {
	d := adapters.Delivery{Message: adapters.Message{Topic: l.partition.topic, Key: string(r.key), Headers: r.headers, Payload: r.value}}
	// Offsets start again in a topic that is created anew; the time tells the two apart.
	d.Position = fmt.Sprintf("%s/%d/%d@%d", l.partition.topic, l.partition.index, r.offset, r.createdAt.UnixMilli())
	// A record without a time has -1 or 0.
	if sent := cmp.Or(b.appendedAt, r.createdAt); sent.UnixMilli() > 0 {
		d.Sent = sent
	}
	return d
}

// unreadable returns a record that becomes a dead letter, and holds the batch's bytes.
func (l *logReader) unreadable(corrupt *corruptBatch) record {
	return record{partition: l.partition, next: l.next, Delivery: adapters.Delivery{
		Message:    adapters.Message{Topic: l.partition.topic, Payload: corrupt.raw},
		Position:   fmt.Sprintf("%s/%d/%d@corrupt", l.partition.topic, l.partition.index, corrupt.offset),
		Unreadable: corrupt.Error(),
	}}
}

// skip moves to the next batch. If the answer has none it moves by one offset,
// because the corrupt batch's own header cannot be trusted to tell its end.
func (l *logReader) skip(corrupt *corruptBatch) {
	l.next = position{offset: max(l.next.offset+1, corrupt.following), epoch: unset}
	l.skipped = corrupt.raw
}

// toRecord never makes a tombstone: an empty payload stays an empty value.
func toRecord(message adapters.Message) protocol.Record {
	r := protocol.Record{Value: protocol.NewBytes([]byte{})}
	if message.Payload != nil {
		r.Value = protocol.NewBytes(message.Payload)
	}
	if message.Key != "" {
		r.Key = protocol.NewBytes([]byte(message.Key))
	}
	for _, name := range slices.Sorted(maps.Keys(message.Headers)) {
		r.Headers = append(r.Headers, protocol.Header{Key: name, Value: []byte(message.Headers[name])})
	}
	return r
}
