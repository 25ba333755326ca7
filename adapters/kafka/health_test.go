package kafka_test

import (
	"fmt"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/kafka"
	"ucrigw/internal/test/testenv"
)

func (s *fixture) awaitWarning(r *harness.Harness, text string) {
	s.t.Helper()
	testenv.Eventually(s.t, "the adapter warns: "+text, func() bool { return strings.Contains(r.State().Warning, text) })
}

func (s *fixture) awaitBacklog(r *harness.Harness, want int64) {
	s.t.Helper()
	testenv.Eventually(s.t, fmt.Sprint("the backlog is ", want), func() bool { return r.State().Backlog == want })
}

func (s *fixture) openTransaction() {
	s.create(1)
	s.sendTo(0, "before")
	producer := s.Client(s.t, kgo.TransactionalID(s.group), kgo.TransactionTimeout(5*time.Minute))
	if err := producer.BeginTransaction(); err != nil {
		s.t.Fatal(err)
	}
	s.produce(producer, records(s.message("undecided"))...)
	s.sendTo(0, "held back")

	r := s.prepare("", s.topic)
	kafka.SetPatience(r.Adapter, 100*time.Millisecond)
	r.Start()
	r.Expect(s.message("before"))
	s.awaitWarning(r, "an open transaction holds back all messages of "+s.topic+" (partition 0) from offset 1 on")
	s.awaitBacklog(r, 2)

	if err := producer.EndTransaction(s.t.Context(), kgo.TryAbort); err != nil {
		s.t.Fatal(err)
	}
	r.Expect(s.message("held back"))
	testenv.Eventually(s.t, "the warning ends", func() bool { return r.State().Warning == "" })
}

// The lag must keep growing while the store takes nothing.
func (s *fixture) lag() {
	s.create(2)
	r := s.connect()
	r.Hold()
	s.sendTo(0, "a")
	r.AwaitHeld()
	s.sendTo(0, "b", "c")
	s.sendTo(1, "d", "e")
	s.awaitBacklog(r, 5)
	r.Release()
	s.awaitBacklog(r, 0)
}

func (s *fixture) checkOutbound() {
	s.create(2)
	missing, readOnly := s.topic+".missing", s.topic+".read-only"
	s.CreateTopic(s.t, readOnly, 1)
	s.Forbid(s.t, readOnly, kmsg.ACLOperationWrite)
	checker := s.prepare("").Adapter.(adapters.OutboundChecker)
	if err := checker.CheckOutbound(s.t.Context(), []string{s.topic}); err != nil {
		s.t.Error(err)
	}
	err := checker.CheckOutbound(s.t.Context(), []string{s.topic, missing, readOnly, "Lübeck"})
	harness.MustContain(s.t, err, "publishing to "+missing+": the topic does not exist")
	harness.MustContain(s.t, err, "publishing to "+readOnly+": the broker denies access")
	harness.MustContain(s.t, err, "publishing to Lübeck: the topic is no Kafka name")
	if s.TopicError(s.t, missing) == nil {
		s.t.Error("the check has created a topic")
	}
}
