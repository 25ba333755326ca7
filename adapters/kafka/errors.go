package kafka

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	kafkago "github.com/segmentio/kafka-go"

	"ucrigw/adapters"
)

// brokerError is an error code from a broker, worded for an operator.
type brokerError kafkago.Error

// codeError returns nil for the code 0.
func codeError(code int16) error {
	if code == 0 {
		return nil
	}
	return brokerError(code)
}

func (e brokerError) Error() string {
	switch code := kafkago.Error(e); code {
	case kafkago.UnknownTopicOrPartition:
		return "the topic does not exist; create it, or correct its name in the mapping"
	case kafkago.LeaderNotAvailable:
		return "no broker leads a partition of the topic"
	case kafkago.FencedLeaderEpoch, kafkago.UnknownLeaderEpoch:
		return "a partition of the topic is changing its leader"
	case kafkago.InvalidMessage:
		return "the broker finds a batch of messages corrupt; if that lasts, check its log and its disk"
	case kafkago.TopicAuthorizationFailed:
		return "the broker denies access to the topic; check the user's rights there"
	case kafkago.GroupAuthorizationFailed:
		return "the broker denies access to the group; check the user's rights there"
	case kafkago.SASLAuthenticationFailed:
		return "the broker refuses the user name or password"
	case kafkago.IllegalSASLState:
		return "this port takes no login; remove `sasl`, or use another port"
	case kafkago.MessageSizeTooLarge, kafkago.RecordListTooLarge:
		return "the message is too large for the topic; raise its max.message.bytes"
	case kafkago.InvalidRecord:
		return "the topic does not take this message; a compacted one, for example, needs a key"
	case kafkago.NotEnoughReplicas, kafkago.NotEnoughReplicasAfterAppend:
		return "fewer replicas are in sync than min.insync.replicas demands"
	case kafkago.InconsistentGroupProtocol:
		return "another program uses this group; give the gateway a `group` of its own"
	case kafkago.UnknownMemberId, kafkago.FencedInstanceID:
		return "the group has dropped this node; if that recurs, a second gateway uses the same `group`"
	case kafkago.InvalidSessionTimeout:
		return fmt.Sprintf("the broker refuses the session timeout; set its group.min.session.timeout.ms to %d or less", millis(sessionTimeout))
	default:
		return fmt.Sprintf("the broker reports error %d %s", int(code), code.Title())
	}
}

// hasCode reports whether err holds one of the codes.
func hasCode(err error, codes ...kafkago.Error) bool {
	reported, ok := errors.AsType[brokerError](err)
	return ok && slices.Contains(codes, kafkago.Error(reported))
}

// refuseIfPermanent takes the error of a topic or partition, not of a connection. It
// makes it a refusal if publishing the same again would fail the same way.
func refuseIfPermanent(err error) error {
	if hasCode(err, kafkago.MessageSizeTooLarge, kafkago.RecordListTooLarge, kafkago.InvalidRecord,
		kafkago.InvalidTopic, kafkago.TopicAuthorizationFailed) {
		return &adapters.RefusedError{Reason: err.Error()}
	}
	return err
}

// partitionErrors says why some partitions cannot be read.
type partitionErrors map[partition]error

// summary names each topic once for each cause. It is nil if there is none.
func (e partitionErrors) summary() error {
	if len(e) == 0 {
		return nil
	}
	var lines []string
	for p, err := range e {
		lines = append(lines, fmt.Sprintf("reading %s: %v", p.topic, err))
	}
	return errors.New(strings.Join(distinct(lines), "\n"))
}
