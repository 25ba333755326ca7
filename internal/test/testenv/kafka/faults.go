package kafka

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"ucrigw/internal/test/testenv"
)

// LimitProducer gives a client id a quota of bytes a second, until t ends.
func (a Admin) LimitProducer(t testing.TB, clientID string, rate float64) {
	t.Helper()
	alter := func(remove bool) {
		request := kmsg.NewPtrAlterClientQuotasRequest()
		request.Entries = []kmsg.AlterClientQuotasRequestEntry{{
			Entity: []kmsg.AlterClientQuotasRequestEntryEntity{{Type: "client-id", Name: &clientID}},
			Ops:    []kmsg.AlterClientQuotasRequestEntryOp{{Key: "producer_byte_rate", Value: rate, Remove: remove}},
		}}
		succeed(t, "altering the quota", a.Request(t, request).(*kmsg.AlterClientQuotasResponse).Entries[0].ErrorCode)
		a.awaitMetadata(t)
	}
	alter(false)
	t.Cleanup(func() { alter(true) })
}

// ElectUncleanLeader lets a replica that is not in sync lead a topic's first partition.
func (a Admin) ElectUncleanLeader(t testing.TB, topic string) {
	t.Helper()
	testenv.Eventually(t, topic+" has a new leader", func() bool {
		request := kmsg.NewPtrElectLeadersRequest()
		request.ElectionType, request.Topics = 1, []kmsg.ElectLeadersRequestTopic{{Topic: topic, Partitions: []int32{0}}}
		answer, err := a.try(request)
		if err != nil {
			return false
		}
		topics := answer.(*kmsg.ElectLeadersResponse).Topics
		return len(topics) == 1 && kerr.ErrorForCode(topics[0].Partitions[0].ErrorCode) == nil
	})
}

// FirstSegment returns the file that holds the start of a partition.
func (s *Server) FirstSegment(topic string, partition int) string {
	return filepath.Join(s.dir, "data", fmt.Sprintf("%s-%d", topic, partition), "00000000000000000000.log")
}
