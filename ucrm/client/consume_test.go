package client_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const (
	receivePath = "/messaging/receive"
	commitPath  = "/messaging/commit"
)

type item struct {
	Destination ucri.OID `json:"destination"`
	SequenceID  int64    `json:"sequenceId"`
	MessageID   string   `json:"messageId"`
	Source      ucri.OID `json:"source"`
	SentDate    string   `json:"sentDate,omitzero"`
}

// queue is a fake UCRM with messages, and a log of what happens to them. Only
// the goroutine of Consume touches it.
type queue struct {
	*fakeUCRM

	items    []item
	log      []string
	failures int
}

func newQueue(ids ...string) *queue {
	q := &queue{fakeUCRM: newFake()}
	for i, id := range ids {
		q.items = append(q.items, item{Destination: recipient, SequenceID: int64(i + 1), MessageID: id, Source: sender})
	}
	q.on(senderPath, reply(200, `{"id":"1.2.3.1","transmitsUnsignedMessages":true}`))
	q.on(receivePath, q.receive)
	q.on(commitPath, q.commit)
	return q
}

func (q *queue) receive(w http.ResponseWriter, _ *http.Request) {
	if len(q.items) == 0 {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	_ = json.MarshalWrite(w, map[string]any{"messages": q.items})
}

func (q *queue) commit(w http.ResponseWriter, r *http.Request) {
	var upTo item
	if r.Context().Err() != nil || json.UnmarshalRead(r.Body, &upTo) != nil {
		return
	}
	q.items = slices.DeleteFunc(q.items, func(i item) bool {
		return i.Destination == upTo.Destination && i.SequenceID <= upTo.SequenceID
	})
	q.log = append(q.log, fmt.Sprint("commit ", upTo.SequenceID))
	w.WriteHeader(http.StatusNoContent)
}

// failFirst makes path answer 503 for its first calls, running then after each.
func (q *queue) failFirst(path string, calls int, then func()) {
	healthy := q.routes[path]
	q.on(path, func(w http.ResponseWriter, r *http.Request) {
		if q.count(path) > calls {
			healthy(w, r)
			return
		}
		w.WriteHeader(http.StatusServiceUnavailable)
		then()
	})
}

// consume runs the loop for ten minutes. Handle logs a message that fail lets pass.
func (q *queue) consume(ctx context.Context, t *testing.T, fail func(client.Message) error) error {
	t.Helper()
	ctx, cancel := context.WithTimeout(ctx, 10*time.Minute)
	defer cancel()
	return q.inMemory(t).Consume(ctx, client.Consumer{
		Destinations: []ucri.OID{recipient},
		Handle: func(_ context.Context, m client.Message) error {
			if err := fail(m); err != nil {
				return err
			}
			q.log = append(q.log, m.MessageID)
			return nil
		},
		Reject: func(_ context.Context, m client.Message, _ error) error {
			q.log = append(q.log, fmt.Sprint("reject ", m.SequenceID, " ", m.Unreadable != nil))
			return nil
		},
		OnError: func(error) { q.failures++ },
	})
}

func never(client.Message) error { return nil }

func (q *queue) expect(t *testing.T, err, wantErr error, want string) {
	t.Helper()
	if got := strings.Join(q.log, ", "); got != want || !errors.Is(err, wantErr) {
		t.Errorf("got %q and %v, want %q and %v", got, err, want, wantErr)
	}
}

func TestConsumeWaitsOutAnOutageAtEveryStep(t *testing.T) {
	for _, path := range []string{"/token", receivePath, senderPath, commitPath} {
		synctest.Test(t, func(t *testing.T) {
			q := newQueue("a", "b")
			q.failFirst(path, 20, func() {})
			q.expect(t, q.consume(t.Context(), t, never), context.DeadlineExceeded, "a, b, commit 2")
			if polls := q.count(receivePath); q.failures != 20 || polls > 600 {
				t.Errorf("%s: %d failures reported, %d polls", path, q.failures, polls)
			}
		})
	}
}

func TestConsumeCommitsNothingPastAFailedHandler(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue("a", "b", "c")
		err := q.consume(t.Context(), t, func(m client.Message) error {
			if m.MessageID == "b" && q.failures < 3 {
				// As when the handler's own reply is refused: that must not end the loop.
				return &client.Error{HTTPStatus: 400, Cause: ucri.Errorf(ucri.CodeInvalidPayload, "no")}
			}
			return nil
		})
		q.expect(t, err, context.DeadlineExceeded, "a, commit 1, b, c, commit 3")
	})
}

func TestConsumeServesOtherDestinationsMeanwhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue("a", "b", "c")
		q.items[2].Destination = "1.2.3.3"
		err := q.consume(t.Context(), t, func(m client.Message) error {
			if m.MessageID == "a" {
				return errors.New("disk full")
			}
			return nil
		})
		q.expect(t, err, context.DeadlineExceeded, "c, commit 3")
	})
}

func TestConsumeDoesNotRepeatACommitOnAQueueThatStartedOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue("a", "b")
		q.failFirst(commitPath, 1, func() { q.items = newQueue("new").items })
		q.expect(t, q.consume(t.Context(), t, never), context.DeadlineExceeded, "a, b, new, commit 1")
	})
}

func TestConsumeRejectsBadMessagesAndMovesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue("garbled", "stranger", "good")
		q.items[0].SentDate, q.items[1].Source = "yesterday", "9.9"
		q.expect(t, q.consume(t.Context(), t, never), context.DeadlineExceeded, "reject 1 true, reject 2 false, good, commit 3")
	})
}

func TestConsumeAsksForLessAfterAnOversizeBatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue("a")
		q.on(receivePath, func(w http.ResponseWriter, r *http.Request) {
			var query map[string]any
			if json.UnmarshalRead(r.Body, &query) == nil && query["maxMessages"] == nil && len(q.items) > 0 {
				w.Header().Set("Content-Length", "100000000")
			}
			q.receive(w, r)
		})
		q.expect(t, q.consume(t.Context(), t, never), context.DeadlineExceeded, "a, commit 1")
	})
}

func TestConsumeCommitsWhatItHandledBeforeItStops(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue("a", "b")
		ctx, stop := context.WithCancel(t.Context())
		err := q.consume(ctx, t, func(client.Message) error { stop(); return nil })
		q.expect(t, err, context.Canceled, "a, commit 1")
	})
}

func TestConsumeReturnsWhatWaitingCannotMend(t *testing.T) {
	for path, handler := range map[string]http.HandlerFunc{
		"/token":    reply(401, unauthorized),
		receivePath: reply(400, `{"code":478,"reason":"Not yours"}`),
	} {
		synctest.Test(t, func(t *testing.T) {
			q := newQueue("a")
			q.on(path, handler)
			if _, ok := errors.AsType[*ucri.Error](q.consume(t.Context(), t, never)); !ok || q.count(path) != 1 {
				t.Errorf("%s was tried %d times", path, q.count(path))
			}
		})
	}
}
