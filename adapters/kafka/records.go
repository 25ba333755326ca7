package kafka

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"

	"ucrigw/adapters"
)

// record is a message and its place in the log.
type record struct {
	adapters.Delivery
	partition partition
	offset    int64
}

// logReader picks the messages out of one partition's answer. It skips
// tombstones, transaction markers and what aborted transactions wrote.
type logReader struct {
	partition partition
	// next is the offset that was asked for, and moves past all that is read.
	next    int64
	records []record
}

func (l *logReader) read(answer *fetch.ResponsePartition) error {
	stream, ok := answer.RecordSet.Records.(*protocol.RecordStream)
	if !ok {
		return nil
	}
	asked := l.next
	aborts := slices.SortedFunc(slices.Values(answer.AbortedTransactions), func(a, b fetch.ResponseTransaction) int {
		return cmp.Compare(a.FirstOffset, b.FirstOffset)
	})
	aborting := map[int64]bool{}
	enter := func(baseOffset int64) {
		l.next = max(l.next, baseOffset)
		for ; len(aborts) > 0 && aborts[0].FirstOffset <= baseOffset; aborts = aborts[1:] {
			aborting[aborts[0].ProducerID] = true
		}
	}
	for _, batch := range stream.Records {
		wanted := true
		switch batch := batch.(type) {
		case *protocol.ControlBatch:
			enter(batch.BaseOffset)
			delete(aborting, batch.ProducerID)
			wanted = false
		case *protocol.RecordBatch:
			enter(batch.BaseOffset)
			wanted = !batch.Attributes.Transactional() || !aborting[batch.ProducerID]
		}
		if err := l.readBatch(batch, wanted); err != nil {
			return err
		}
	}
	// Compaction has removed this offset from the end of its batch. kafka-go
	// does not tell where the batch ends, and asking again would bring the same.
	if l.next == asked {
		l.next++
	}
	return nil
}

func (l *logReader) readBatch(batch protocol.RecordReader, wanted bool) error {
	for {
		r, err := batch.ReadRecord()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		key, keyErr := drain(r.Key)
		value, valueErr := drain(r.Value)
		if err := errors.Join(keyErr, valueErr); err != nil {
			return err
		}
		// A batch comes whole, also where only its end was asked for.
		if r.Offset < l.next {
			continue
		}
		l.next = r.Offset + 1
		if wanted && value != nil {
			l.records = append(l.records, l.newRecord(r, key, value))
		}
	}
}

func (l *logReader) newRecord(r *protocol.Record, key, value []byte) record {
	message := adapters.Message{Topic: l.partition.topic, Key: string(key), Payload: value}
	if len(r.Headers) > 0 {
		message.Headers = make(map[string]string, len(r.Headers))
	}
	for _, header := range r.Headers {
		message.Headers[header.Key] = string(header.Value)
	}
	// Offsets start again in a topic that is created anew; the time tells the two apart.
	position := fmt.Sprintf("%s/%d/%d@%d", l.partition.topic, l.partition.index, r.Offset, r.Time.UnixMilli())
	return record{Delivery: adapters.Delivery{Message: message, Position: position}, partition: l.partition, offset: r.Offset}
}

// drain returns nil for Kafka's null, and gives kafka-go its buffer back.
func drain(content protocol.Bytes) ([]byte, error) {
	if content == nil {
		return nil, nil
	}
	defer content.Close()
	return protocol.ReadAll(content)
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
