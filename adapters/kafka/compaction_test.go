package kafka

import (
	"testing"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

// A real broker answers from one segment, so such a batch can be all that comes.
func TestReadingMovesPastWhatCompactionRemoved(t *testing.T) {
	batch := func(base int64, offsets ...int64) protocol.RecordReader {
		var records []protocol.Record
		for _, offset := range offsets {
			records = append(records, protocol.Record{Offset: offset, Value: protocol.NewBytes([]byte("old"))})
		}
		return &protocol.RecordStream{Records: []protocol.RecordReader{&protocol.RecordBatch{BaseOffset: base, Records: protocol.NewRecordReader(records...)}}}
	}
	for name, c := range map[string]struct {
		answer protocol.RecordReader
		next   int64
	}{
		"nothing new":               {nil, 12},
		"batch without its end":     {batch(10, 10, 11), 13},
		"empty batch after a break": {batch(5000), 5000},
	} {
		log := logReader{next: 12}
		err := log.read(&fetch.ResponsePartition{RecordSet: protocol.RecordSet{Records: c.answer}})
		if err != nil || log.next != c.next || len(log.records) > 0 {
			t.Errorf("%s: next = %d with %d records and the error %v; want %d", name, log.next, len(log.records), err, c.next)
		}
	}
}
