package kafka

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"time"

	"github.com/segmentio/kafka-go/protocol"
)

// Where the fields of a batch's header begin. The formats before Kafka 0.11
// share the base offset, the length and the magic byte with today's.
const (
	atLength          = 8
	atLeaderEpoch     = 12
	atMagic           = 16
	atChecksum        = 17
	atAttributes      = 21
	atLastOffsetDelta = 23
	atFirstTimestamp  = 27
	atMaxTimestamp    = 35
	atProducerID      = 43
	atRecordCount     = 57
	atRecords         = 61

	atOldChecksum   = 12
	atOldAttributes = 17

	currentMagic = 2
	// logAppendTime is the attribute of a batch whose time the broker has set.
	logAppendTime = 1 << 3

	// maxDecompressedBytes lets a compressed batch hold as much as a plain one can.
	maxDecompressedBytes = maxAnswerBytes
)

var (
	errBatchLength = errors.New("its length is wrong")
	errBatchOffset = errors.New("its offset lies past the end of the log")
	errChecksum    = errors.New("its checksum is wrong")
	errUndecodable = errors.New("its records cannot be decoded")
	errTooLarge    = fmt.Errorf("it holds more than %d MiB when decompressed", maxDecompressedBytes>>20)
)

// batch is a decoded batch of records.
type batch struct {
	// lastOffset may lie past the last record, which compaction can remove.
	lastOffset  int64
	leaderEpoch int32
	producerID  int64
	attributes  protocol.Attributes
	// appendedAt is zero unless the topic has the broker set the time.
	appendedAt time.Time
	records    []batchRecord
}

// batchRecord has a nil key or value for Kafka's null.
type batchRecord struct {
	offset     int64
	createdAt  time.Time
	key, value []byte
	headers    map[string]string
}

// cutBatch splits off the first batch. It reports false if data holds only a part of it.
func cutBatch(data []byte) (first, rest []byte, whole bool) {
	if len(data) <= atMagic {
		return data, nil, false
	}
	size := atLeaderEpoch + int64(binary.BigEndian.Uint32(data[atLength:]))
	switch {
	case size > int64(len(data)):
		return data, nil, false
	case size <= atMagic:
		// No batch is this short, so nothing tells where the next one begins.
		return data, nil, true
	}
	return data[:size], data[size:], true
}

// baseOffset is unset if raw is too short to have one.
func baseOffset(raw []byte) int64 {
	if len(raw) < atLength {
		return unset
	}
	return int64(binary.BigEndian.Uint64(raw))
}

// decodeBatch takes what [cutBatch] has split off. Its error quotes no payload.
func decodeBatch(raw []byte) (*batch, error) {
	int32At := func(at int) int32 { return int32(binary.BigEndian.Uint32(raw[at:])) }
	int64At := func(at int) int64 { return int64(binary.BigEndian.Uint64(raw[at:])) }
	switch {
	case len(raw) <= atMagic || int(int32At(atLength)) != len(raw)-atLeaderEpoch:
		return nil, errBatchLength
	case raw[atMagic] < currentMagic:
		return decodeOldBatch(raw)
	case raw[atMagic] > currentMagic:
		return nil, errUndecodable
	case len(raw) < atRecords || uint32(int32At(atChecksum)) != crc32.Checksum(raw[atAttributes:], crc32.MakeTable(crc32.Castagnoli)):
		return nil, errChecksum
	}
	b := &batch{
		lastOffset: baseOffset(raw) + int64(int32At(atLastOffsetDelta)), leaderEpoch: int32At(atLeaderEpoch),
		producerID: int64At(atProducerID), attributes: protocol.Attributes(binary.BigEndian.Uint16(raw[atAttributes:])),
	}
	if b.attributes&logAppendTime != 0 {
		b.appendedAt = time.UnixMilli(int64At(atMaxTimestamp))
	}
	data, err := decompress(raw[atRecords:], b.attributes)
	if err != nil {
		return nil, err
	}
	d := decoder{rest: data}
	for len(d.rest) > 0 {
		b.records = append(b.records, d.record(baseOffset(raw), int64At(atFirstTimestamp)))
	}
	if d.failed || len(b.records) != int(int32At(atRecordCount)) {
		return nil, errUndecodable
	}
	return b, nil
}

// decodeOldBatch takes a message of the formats before Kafka 0.11. A compressed one wraps several others.
func decodeOldBatch(raw []byte) (*batch, error) {
	outer, attributes, err := decodeOldMessage(raw)
	if err != nil {
		return nil, err
	}
	b := &batch{lastOffset: outer.offset, leaderEpoch: unset}
	if attributes&logAppendTime != 0 {
		b.appendedAt = outer.createdAt
	}
	if attributes.Compression() == 0 {
		b.records = []batchRecord{outer}
		return b, nil
	}
	data, err := decompress(outer.value, attributes)
	for err == nil && len(data) > 0 {
		var inner batchRecord
		raw, data, _ = cutBatch(data)
		inner, _, err = decodeOldMessage(raw)
		b.records = append(b.records, inner)
	}
	if err != nil {
		return nil, err
	}
	// The inner offsets may be relative. The wrapper has the true one of the last.
	for i := range b.records {
		b.records[i].offset += outer.offset - b.records[len(b.records)-1].offset
	}
	return b, nil
}

func decodeOldMessage(raw []byte) (r batchRecord, attributes protocol.Attributes, err error) {
	if len(raw) <= atOldAttributes || binary.BigEndian.Uint32(raw[atOldChecksum:]) != crc32.ChecksumIEEE(raw[atMagic:]) {
		return r, 0, errChecksum
	}
	d := decoder{rest: raw[atOldAttributes+1:]}
	var timestamp int64
	if raw[atMagic] > 0 {
		timestamp = d.fixed(8)
	}
	r.offset, r.createdAt = baseOffset(raw), time.UnixMilli(timestamp)
	r.key = d.bytes(d.fixed(4))
	r.value = d.bytes(d.fixed(4))
	if d.failed {
		return r, 0, errUndecodable
	}
	return r, protocol.Attributes(raw[atOldAttributes]), nil
}

func decompress(data []byte, attributes protocol.Attributes) ([]byte, error) {
	if attributes.Compression() == 0 {
		return data, nil
	}
	codec := attributes.Compression().Codec()
	if codec == nil {
		return nil, errUndecodable
	}
	reader := codec.NewReader(bytes.NewReader(data))
	defer reader.Close()
	data, err := io.ReadAll(io.LimitReader(reader, maxDecompressedBytes+1))
	switch {
	case err != nil:
		return nil, errUndecodable
	case len(data) > maxDecompressedBytes:
		return nil, errTooLarge
	}
	return data, nil
}
