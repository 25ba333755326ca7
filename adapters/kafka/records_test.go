package kafka_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

func (s *fixture) codecs() {
	s.create(1)
	r := s.connect()
	written := 0
	// In the order of their numbers in the protocol.
	for number, codec := range []struct {
		name    string
		foreign kgo.CompressionCodec
	}{
		{"none", kgo.NoCompression()}, {"gzip", kgo.GzipCompression()}, {"snappy", kgo.SnappyCompression()},
		{"lz4", kgo.Lz4Compression()}, {"zstd", kgo.ZstdCompression()},
	} {
		// Compressible, and longer than one block of snappy.
		messages := harness.Series(s.topic, strings.Repeat(codec.name, 200), 50)
		s.produce(s.Client(s.t, kgo.ProducerBatchCompression(codec.foreign)), records(messages...)...)
		r.Expect(messages...)

		writer := s.prepare("compression: " + codec.name)
		writer.Start()
		writer.MustPublish(messages...)
		r.Expect(messages...)

		for i, record := range s.read(written + 2*len(messages))[written:] {
			want := messages[i%len(messages)]
			if got := record.Attrs.CompressionType(); int(got) != number || string(record.Value) != string(want.Payload) {
				s.t.Fatalf("%s: record %d has codec %d and the value %.20q", codec.name, i, got, record.Value)
			}
		}
		written += 2 * len(messages)
	}
}

func (s *fixture) keysAndHeaders() {
	s.create(1)
	r := s.connect()
	full := adapters.Message{Topic: s.topic, Key: "Lübeck\x00", Payload: []byte("full"), Headers: map[string]string{"id": "4711", "raw": "\xff", "empty": ""}}
	r.MustPublish(full, adapters.Message{Topic: s.topic})
	written := s.read(2)
	if got := fmt.Sprintf("%q %q", written[0].Key, written[0].Headers); got != `"Lübeck\x00" [{"empty" ""} {"id" "4711"} {"raw" "\xff"}]` {
		s.t.Errorf("a station reads %s", got)
	}
	if bare := written[1]; bare.Key != nil || bare.Value == nil || len(bare.Headers) > 0 {
		s.t.Errorf("an empty message has the key %#v and the value %#v; want null and empty", bare.Key, bare.Value)
	}
	r.Expect(full, adapters.Message{})

	s.produce(s.Client(s.t), &kgo.Record{Topic: s.topic, Key: []byte("\xfeK"), Value: []byte("theirs"), Headers: []kgo.RecordHeader{
		{Key: "twice", Value: []byte("first")}, {Key: "null"}, {Key: "twice", Value: []byte("last")},
	}})
	got := r.Expect(s.message("theirs"))[0]
	if got.Key != "\xfeK" || !maps.Equal(got.Headers, map[string]string{"twice": "last", "null": ""}) {
		s.t.Errorf("key = %q, headers = %q", got.Key, got.Headers)
	}
}

func (s *fixture) partitioning() {
	const partitions = 7
	s.create(partitions)
	var messages []adapters.Message
	for i := range 200 {
		messages = append(messages, adapters.Message{Topic: s.topic, Key: strings.Repeat("ü", i%4) + fmt.Sprint("WACHE-", i*i)})
	}
	messages = append(messages, slices.Repeat([]adapters.Message{{Topic: s.topic}}, 20)...)
	s.connect().MustPublish(messages...)

	java, keyless := kgo.StickyKeyPartitioner(nil).ForTopic(s.topic), map[int32]bool{}
	for _, record := range s.read(len(messages)) {
		if record.Key == nil {
			keyless[record.Partition] = true
		} else if want := java.Partition(record, partitions); int(record.Partition) != want {
			s.t.Errorf("%s went to partition %d, want %d", record.Key, record.Partition, want)
		}
	}
	if len(keyless) != 1 {
		s.t.Errorf("messages without a key went to the partitions %v, which loses their order", keyless)
	}
}

func (s *fixture) tombstonesAndTransactions() {
	s.create(1)
	plain := s.Client(s.t)
	first, second := s.Client(s.t, kgo.TransactionalID(s.group+"-1")), s.Client(s.t, kgo.TransactionalID(s.group+"-2"))
	begin := func(client *kgo.Client, payload string) {
		if err := client.BeginTransaction(); err != nil {
			s.t.Fatal(err)
		}
		s.produce(client, records(s.message(payload))...)
	}
	end := func(client *kgo.Client, verdict kgo.TransactionEndTry) {
		if err := client.EndTransaction(s.t.Context(), verdict); err != nil {
			s.t.Fatal(err)
		}
	}
	// It has the bytes of an abort marker, but is a message.
	lookalike := adapters.Message{Topic: s.topic, Key: "\x00\x00\x00\x00", Payload: make([]byte, 6)}
	play := func() {
		begin(first, "aborted")
		begin(second, "committed")
		s.produce(plain, &kgo.Record{Topic: s.topic, Key: []byte("tombstone")})
		s.produce(plain, records(lookalike)...)
		s.produce(first, records(s.message("aborted too"))...)
		end(first, kgo.TryAbort)
		end(second, kgo.TryCommit)
		begin(first, "after the abort")
		end(first, kgo.TryCommit)
	}
	want := []adapters.Message{s.message("committed"), lookalike, s.message("after the abort")}

	// Once as a backlog, and once as it happens.
	play()
	r := s.connect()
	r.Expect(want...)
	play()
	r.Expect(want...)
	// Markers at the end count as read, or monitoring would show a lag for ever.
	s.awaitCommitted(2 * 9)
}

// The broker cuts a batch above the fetch size unless its partition is asked for first.
func (s *fixture) largeBatch() {
	s.create(2, "max.message.bytes=10000000")
	client := s.Client(s.t, kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.ProducerBatchMaxBytes(10_000_000), kgo.ProducerBatchCompression(kgo.NoCompression()))
	messages := []adapters.Message{s.message("small"), s.message(strings.Repeat("a", 6<<20)), s.message(strings.Repeat("b", 2<<20)), s.message("last")}
	for i, record := range records(messages...) {
		record.Partition = int32(i % 2)
		s.produce(client, record)
	}
	if got := s.connect().Take(messages...); len(got) != len(messages) {
		s.t.Errorf("%d messages came, want %d", len(got), len(messages))
	}
}
