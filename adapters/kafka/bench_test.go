package kafka_test

import (
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/kafka"
	realkafka "ucrigw/internal/test/testenv/kafka"
)

func BenchmarkPublish(b *testing.B) {
	server := realkafka.Start(b, realkafka.Options{})
	server.CreateTopic(b, "bench", 3)
	client := server.Client(b, kgo.ProducerBatchCompression(kgo.NoCompression()))
	harness.BenchmarkPublish(b, harness.Connect(b, kafka.Plugin(), brokers(server.Address)), "bench", func(batch []adapters.Message) error {
		return client.ProduceSync(b.Context(), records(batch...)...).FirstErr()
	})
}
