package ucri1_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/ucri1"
	"ucrigw/internal/fakeucri1"
	"ucrigw/internal/test/testenv"
)

// node is the adapter's server as one of several nodes runs it, with a station that calls it.
type node struct {
	adapters.Gateway
	t    *testing.T
	room *fakeucri1.Room

	mu sync.Mutex
	// beforeSwap runs once, between the reading of a record and its change.
	beforeSwap func()
	// crashes makes the next Submit fail after it has stored.
	crashes bool
	stored  []adapters.Delivery
}

func startNode(t *testing.T, shared *harness.Checkpoints) *node {
	address := testenv.FreeAddress(t)
	n := &node{t: t, room: startFake(t, fakeucri1.Options{}, address)}
	h := harness.Prepare(t, ucri1.Plugin(), adapterSettings(address, n.room.URL, "out", testenv.Patience))
	h.Checkpoints, n.Gateway = shared, h.Store
	var serving sync.WaitGroup
	serving.Go(func() { h.Adapter.(adapters.Server).Serve(t.Context(), nil, n) })
	t.Cleanup(serving.Wait)
	testenv.Eventually(t, "the node listens", func() bool {
		_, err := n.room.Token(t.Context())
		return err == nil
	})
	return n
}

func (n *node) SwapCheckpoint(ctx context.Context, key string, old, value []byte, keep time.Duration) (bool, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.beforeSwap != nil {
		n.beforeSwap()
		n.beforeSwap = nil
	}
	return n.Gateway.SwapCheckpoint(ctx, key, old, value, keep)
}

func (n *node) Submit(ctx context.Context, deliveries []adapters.Delivery) ([]adapters.Result, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.stored = append(n.stored, deliveries...)
	if n.crashes {
		n.crashes = false
		return nil, errors.New("crashed")
	}
	return n.Gateway.Submit(ctx, deliveries)
}

// post returns this header of each delivery that the call has made.
func (n *node) post(path, body string, status int, header string) (values []string) {
	if answer, err := n.room.Send(n.t.Context(), http.MethodPost, path, body); err != nil || answer.Status != status {
		n.t.Errorf("%s gave %+v, %v", path, answer, err)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, delivery := range n.stored {
		values = append(values, delivery.Headers[header])
	}
	n.stored = nil
	return values
}

func TestOneIncidentPostedOnTwoNodesAtOnceKeepsBothPartners(t *testing.T) {
	t.Parallel()
	shared, guid := new(harness.Checkpoints), uuid.NewString()
	a, b := startNode(t, shared), startNode(t, shared)
	a.mu.Lock()
	a.beforeSwap = func() { b.post("incidents", oldIncident(guid, "", "LST-BOCHUM", ""), http.StatusCreated, "") }
	a.mu.Unlock()
	a.post("incidents", oldIncident(guid, "", "LST-ESSEN", ""), http.StatusCreated, "")
	if got := fmt.Sprint(b.post("incidents/"+guid+"/messages", "{}", http.StatusOK, "partner")); got != "[LST-BOCHUM LST-ESSEN]" {
		t.Errorf("the note went to %s", got)
	}
}

func TestANoteKeepsItsIDUntilItIsAnswered(t *testing.T) {
	t.Parallel()
	shared, guid := new(harness.Checkpoints), uuid.NewString()
	a, b := startNode(t, shared), startNode(t, shared)
	a.post("incidents", oldIncident(guid, "", "LST-ESSEN", ""), http.StatusCreated, "")
	say := func(n *node, status int) string {
		return fmt.Sprint(n.post("incidents/"+guid+"/messages", `{"message": "ja"}`, status, "note"))
	}
	a.mu.Lock()
	a.crashes = true
	a.mu.Unlock()
	if first, retry, second := say(a, http.StatusInternalServerError), say(b, http.StatusOK), say(b, http.StatusOK); retry != first || second == first {
		t.Errorf("the note had the id %s, its retry %s, and the next note %s", first, retry, second)
	}
}
