package kafka

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/segmentio/kafka-go/compress"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// encodeBatch returns a batch of epoch 7 with a record at each offset, whose
// value is that offset. change may alter it before the checksum is made.
func encodeBatch(base int64, offsets []int64, change func(*kmsg.RecordBatch)) []byte {
	b := kmsg.RecordBatch{FirstOffset: base, PartitionLeaderEpoch: 7, Magic: 2, FirstTimestamp: 1000, NumRecords: int32(len(offsets))}
	for _, offset := range offsets {
		r := kmsg.Record{OffsetDelta: int32(offset - base), Value: fmt.Append(nil, offset)}
		r.Length = int32(len(r.AppendTo(nil)) - 1)
		b.Records, b.LastOffsetDelta = r.AppendTo(b.Records), r.OffsetDelta
	}
	if change != nil {
		change(&b)
	}
	raw := b.AppendTo(nil)
	binary.BigEndian.PutUint32(raw[atLength:], uint32(len(raw)-atLeaderEpoch))
	binary.BigEndian.PutUint32(raw[atChecksum:], crc32.Checksum(raw[atAttributes:], crc32.MakeTable(crc32.Castagnoli)))
	return raw
}

// encodeOldMessage returns one whose value is its offset, or else the messages that it wraps, compressed.
func encodeOldMessage(offset int64, attributes int8, wrapped ...[]byte) []byte {
	m := kmsg.MessageV1{Offset: offset, Magic: 1, Attributes: attributes, Timestamp: 2000, Value: fmt.Append(nil, offset)}
	if len(wrapped) > 0 {
		m.Attributes, m.Value = attributes|int8(compress.Gzip), gzipped(slices.Concat(wrapped...))
	}
	return sealOld(m.AppendTo(nil))
}

func sealOld(raw []byte) []byte {
	binary.BigEndian.PutUint32(raw[atLength:], uint32(len(raw)-atLeaderEpoch))
	binary.BigEndian.PutUint32(raw[atOldChecksum:], crc32.ChecksumIEEE(raw[atMagic:]))
	return raw
}

func gzipped(data []byte) []byte {
	var member bytes.Buffer
	writer := gzip.NewWriter(&member)
	_, _ = writer.Write(data)
	_ = writer.Close()
	return member.Bytes()
}

func TestReadingBatches(t *testing.T) {
	sound := encodeBatch(12, []int64{12, 13}, nil)
	following := func(change func(*kmsg.RecordBatch)) []byte { return encodeBatch(14, []int64{14}, change) }
	withHeaders := func(fields ...int64) []byte {
		return following(func(b *kmsg.RecordBatch) {
			b.Records = b.Records[:len(b.Records)-1]
			for _, field := range fields {
				b.Records = binary.AppendVarint(b.Records, field)
			}
		})
	}
	for name, c := range map[string]struct {
		batches []byte
		want    string
	}{
		"nothing new":            {nil, "[] {12 6} <nil>"},
		"end of a batch":         {encodeBatch(11, []int64{11, 12}, nil), "[12] {13 7} <nil>"},
		"compacted end":          {encodeBatch(10, []int64{10, 11}, func(b *kmsg.RecordBatch) { b.LastOffsetDelta = 5 }), "[] {16 7} <nil>"},
		"emptied batch":          {encodeBatch(5000, nil, nil), "[] {5001 7} <nil>"},
		"format before 0.11":     {slices.Concat(encodeOldMessage(12, 0), encodeOldMessage(13, 0)), "[12 13] {14 -1} <nil>"},
		"old and compressed":     {encodeOldMessage(15, 0, encodeOldMessage(0, 0), encodeOldMessage(2, 0), encodeOldMessage(4, 0)), "[2 4] {16 -1} <nil>"},
		"oldest format":          {sealOld((&kmsg.MessageV0{Offset: 12, Key: []byte("key"), Value: []byte("12")}).AppendTo(nil)), "[12] {13 -1} <nil>"},
		"old and cut inside":     {encodeOldMessage(12, 0, encodeOldMessage(0, 0)[:30]), "[] {12 6} its checksum is wrong"},
		"huge count":             {following(func(b *kmsg.RecordBatch) { b.NumRecords = math.MaxInt32 }), "[] {12 6} its records cannot be decoded"},
		"huge number of headers": {withHeaders(1 << 40), "[] {12 6} its records cannot be decoded"},
		"huge header":            {withHeaders(1, 1<<40), "[] {12 6} its records cannot be decoded"},
		"cut at the limit":       {slices.Concat(sound, following(nil)[:30]), "[12 13] {14 7} <nil>"},
		"first batch is cut":     {sound[:30], "[] {12 6} its length is wrong"},
		"zeroed page":            {slices.Concat(sound, make([]byte, 100)), "[12 13] {14 7} its length is wrong"},
		"records are missing":    {slices.Concat(sound, following(func(b *kmsg.RecordBatch) { b.NumRecords = 2 })), "[12 13] {14 7} its records cannot be decoded"},
		"negative count":         {following(func(b *kmsg.RecordBatch) { b.NumRecords = -1 }), "[] {12 6} its records cannot be decoded"},
		"not the stated codec":   {following(func(b *kmsg.RecordBatch) { b.Attributes = 1 }), "[] {12 6} its records cannot be decoded"},
		"unknown codec":          {following(func(b *kmsg.RecordBatch) { b.Attributes = 7 }), "[] {12 6} its records cannot be decoded"},
		"offset past the end":    {encodeBatch(1<<40, []int64{1 << 40}, nil), "[] {12 6} its offset lies past the end of the log"},
		"unknown format":         {following(func(b *kmsg.RecordBatch) { b.Magic = 9 }), "[] {12 6} its records cannot be decoded"},
	} {
		log := logReader{next: position{12, 6}, firstBatchIsWhole: true}
		var cause error
		if corrupt := log.read(&fetchedPartition{Batches: c.batches, HighWatermark: 10_000}); corrupt != nil {
			cause = corrupt.cause
		}
		var values []string
		for _, r := range log.records {
			values = append(values, string(r.Payload))
		}
		if got := fmt.Sprint(values, log.next, cause); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestABatchIsBoundedAfterDecompression(t *testing.T) {
	raw := encodeBatch(0, []int64{0}, func(b *kmsg.RecordBatch) {
		b.Attributes, b.Records = int16(compress.Gzip), bytes.Repeat(gzipped(make([]byte, 1<<20)), maxDecompressedBytes>>20+1)
	})
	log := logReader{firstBatchIsWhole: true}
	corrupt := log.read(&fetchedPartition{Batches: raw})
	if corrupt == nil || !errors.Is(corrupt.cause, errTooLarge) || corrupt.remedy("leader:9092") != "have them send smaller batches" {
		t.Errorf("got %v, want %v and its remedy", corrupt, errTooLarge)
	}
}

func TestEveryChangedByteIsNoticed(t *testing.T) {
	sound := encodeBatch(0, []int64{0, 1}, nil)
	for at := atLength; at < len(sound); at++ {
		if atLeaderEpoch <= at && at < atMagic {
			continue // Kafka's checksum covers neither the epoch nor the base offset.
		}
		damaged := slices.Clone(sound)
		damaged[at] ^= 0x42
		log := logReader{firstBatchIsWhole: true}
		if corrupt := log.read(&fetchedPartition{Batches: damaged}); corrupt == nil || len(log.records) > 0 {
			t.Errorf("byte %d: %d records, and the error %v", at, len(log.records), corrupt)
		}
	}
}

func TestTimeOfARecord(t *testing.T) {
	batch := func(change func(*kmsg.RecordBatch)) []byte { return encodeBatch(0, []int64{0}, change) }
	for name, c := range map[string]struct {
		batch []byte
		want  time.Time
	}{
		"producer's": {batch(nil), time.UnixMilli(1000)},
		"broker's":   {batch(func(b *kmsg.RecordBatch) { b.Attributes, b.MaxTimestamp = logAppendTime, 5000 }), time.UnixMilli(5000)},
		"none":       {batch(func(b *kmsg.RecordBatch) { b.FirstTimestamp = -1 }), time.Time{}},
		"old format": {encodeOldMessage(0, logAppendTime), time.UnixMilli(2000)},
	} {
		var log logReader
		if corrupt := log.read(&fetchedPartition{Batches: c.batch}); corrupt != nil || !log.records[0].Sent.Equal(c.want) {
			t.Errorf("%s: %v, %+v; want the time %v", name, corrupt, log.records, c.want)
		}
	}
}
