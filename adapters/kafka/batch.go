package kafka

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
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
	atMaxTimestamp    = 35
	atProducerID      = 43
	atRecordCount     = 57
	atRecords         = 61

	atOldAttributes = 17
	atOldTimestamp  = 18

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
	headers    []protocol.Header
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
	if len(raw) <= atMagic || int(int32At(atLength)) != len(raw)-atLeaderEpoch {
		return nil, errBatchLength
	}
	current := raw[atMagic] == currentMagic
	// kafka-go would decompress first, and compare the checksum afterwards.
	if current && (len(raw) < atRecords || uint32(int32At(atChecksum)) != crc32.Checksum(raw[atAttributes:], crc32.MakeTable(crc32.Castagnoli))) {
		return nil, errChecksum
	}
	if current && decompressesPastLimit(raw) {
		return nil, errTooLarge
	}
	records, err := decodeRecords(raw)
	if err != nil || current && len(records) != int(int32At(atRecordCount)) {
		return nil, errUndecodable
	}
	b := &batch{lastOffset: baseOffset(raw), leaderEpoch: unset, records: records}
	switch {
	case current:
		b.lastOffset += int64(int32At(atLastOffsetDelta))
		b.leaderEpoch, b.producerID = int32At(atLeaderEpoch), int64At(atProducerID)
		b.attributes = protocol.Attributes(binary.BigEndian.Uint16(raw[atAttributes:]))
		if b.attributes&logAppendTime != 0 {
			b.appendedAt = time.UnixMilli(int64At(atMaxTimestamp))
		}
	case raw[atMagic] == 1 && raw[atOldAttributes]&logAppendTime != 0:
		b.appendedAt = time.UnixMilli(int64At(atOldTimestamp))
	}
	return b, nil
}

// decompressesPastLimit counts a batch's bytes without keeping them, as kafka-go would keep any number.
func decompressesPastLimit(raw []byte) bool {
	codec := protocol.Attributes(binary.BigEndian.Uint16(raw[atAttributes:])).Compression().Codec()
	if codec == nil {
		return false
	}
	records := codec.NewReader(bytes.NewReader(raw[atRecords:]))
	defer records.Close()
	size, _ := io.CopyN(io.Discard, records, maxDecompressedBytes+1) // Decoding reports any damage.
	return size > maxDecompressedBytes
}

func decodeRecords(raw []byte) (records []batchRecord, err error) {
	// kafka-go panics on a negative count or size.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("decoding a batch: %v", cause)
		}
	}()
	var set protocol.RecordSet
	size := binary.BigEndian.AppendUint32(nil, uint32(len(raw)))
	if _, err := set.ReadFrom(bytes.NewBuffer(slices.Concat(size, raw))); err != nil || set.Records == nil {
		return nil, err
	}
	// Reading the stream itself would hide transaction markers.
	for _, reader := range set.Records.(*protocol.RecordStream).Records {
		for {
			r, err := reader.ReadRecord()
			if errors.Is(err, io.EOF) {
				break
			}
			if err != nil {
				return nil, err
			}
			key, keyErr := drain(r.Key)
			value, valueErr := drain(r.Value)
			if err := errors.Join(keyErr, valueErr); err != nil {
				return nil, err
			}
			records = append(records, batchRecord{offset: r.Offset, createdAt: r.Time, key: key, value: value, headers: r.Headers})
		}
	}
	return records, nil
}

// drain returns nil for Kafka's null, and gives kafka-go its buffer back.
func drain(content protocol.Bytes) ([]byte, error) {
	if content == nil {
		return nil, nil
	}
	defer content.Close()
	return protocol.ReadAll(content)
}
