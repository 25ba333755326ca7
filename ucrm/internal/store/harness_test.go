package store

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

const (
	self   ucri.OID = "1.0"
	alice  ucri.OID = "1.1"
	bob    ucri.OID = "1.2"
	remote ucri.OID = "2.1"
	member ucri.OID = "3.1"

	incident = "7d9f1c52-3b1e-4a86-9c55-0e2f6a41b7d3"
)

var (
	viaClient  = audit.Route{Kind: audit.Client}
	viaPeer    = audit.Route{Kind: audit.Peer, OID: "2.0"}
	viaSubtree = subtreeRoute("3")
	routes     = map[ucri.OID]audit.Route{alice: viaClient, bob: viaClient, remote: viaPeer, member: viaSubtree}
	roomy      = Limits{Waiting: 10_000, Members: 10}
	everything = Window{Messages: 10_000, Bytes: 1 << 30}
)

// behaviour is a test that each engine must pass.
type behaviour struct {
	name string
	test func(*fixture)
}

func TestBothEngines(t *testing.T) {
	all := slices.Concat(queueBehaviours(), receiptBehaviours(), recordBehaviours(), lifecycleBehaviours(), quotaBehaviours(), handOutBehaviours(), restoreBehaviours(), damageBehaviours(), pruneBehaviours(), searchBehaviours(), lossBehaviours())
	all = append(all, behaviour{"a model of queues and receipts", testAgainstModel})
	run := func(t *testing.T, newLocation func(*testing.T) Location) {
		for _, b := range all {
			t.Run(b.name, func(t *testing.T) { b.test(newFixture(t, newLocation(t))) })
		}
	}
	t.Run("SQLite", func(t *testing.T) {
		run(t, func(t *testing.T) Location { return Location{DataDir: t.TempDir()} })
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		server := postgres.Start(t)
		run(t, func(t *testing.T) Location { return Location{PostgresURL: server.NewDatabase(t)} })
	})
}

// fixture is a store with a clock that only the test moves.
type fixture struct {
	*testing.T

	store    *Store
	location Location
	clock    *atomic.Int64
	log      logBuffer
}

// logBuffer keeps what a store logs.
type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(line)
}

func (b *logBuffer) count(phrase string) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Count(b.text.String(), phrase)
}

func newFixture(t *testing.T, location Location) *fixture {
	t.Helper()
	f := &fixture{T: t, location: location, clock: new(atomic.Int64)}
	f.clock.Store(time.Date(2026, 7, 4, 10, 0, 0, 0, time.UTC).UnixMicro())
	f.open()
	t.Cleanup(func() { _ = f.store.Close() })
	return f
}

func (f *fixture) open() {
	f.Helper()
	var err error
	f.store, err = Open(f.Context(), Options{Location: f.location, Self: self, NodeName: f.Name(), Now: f.now, Logger: slog.New(slog.NewTextHandler(&f.log, nil))})
	f.ok(err)
}

func (f *fixture) reopen() {
	f.Helper()
	f.ok(f.store.Close())
	f.open()
}

// now ticks, so that steps are in order.
func (f *fixture) now() time.Time { return time.UnixMicro(f.clock.Add(1)).UTC() }

func (f *fixture) pass(d time.Duration) { f.clock.Add(d.Microseconds()) }

func (f *fixture) ok(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (f *fixture) same(what string, got, want any) {
	f.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		f.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// message has a minute to live.
func (f *fixture) message(id string, source, destination ucri.OID, ack ucri.Ack) Message {
	return Message{
		Subject: audit.Subject{MessageID: id, Source: source, Destination: destination, From: routes[source], To: routes[destination]},
		Ack:     ack, Deadline: f.now().Add(time.Minute), Digest: 1,
		Envelope: must(wire.Encode(ucri.Envelope{MessageID: id, Source: source})),
	}
}

func (f *fixture) submit(submission Submission) Verdict {
	return must(f.store.Accept(f.Context(), nil, roomy, submission))[0]
}

func (f *fixture) accept(messages ...Message) Verdict {
	return f.submit(Submission{Messages: messages})
}

func (f *fixture) send(id string, source, destination ucri.OID, ack ucri.Ack) {
	f.Helper()
	f.ok(f.accept(f.message(id, source, destination, ack)).Refusal)
}

// receive hands out all that waits for a client.
func (f *fixture) receive(client ucri.OID) []Queued {
	queued := f.queued(client)
	f.ok(f.store.HandOut(f.Context(), queued))
	return queued
}

// commit receives first, as a client does.
func (f *fixture) commit(client ucri.OID, upTo int64) {
	f.receive(client)
	f.ok(f.store.Commit(f.Context(), client, upTo))
}

// queued returns what waits for a destination, lane after lane.
func (f *fixture) queued(destination ucri.OID) []Queued {
	route := routes[destination]
	if route == viaClient {
		return must(f.store.Inbox(f.Context(), []ucri.OID{destination}, everything))
	}
	var queued []Queued
	for _, lane := range must(f.store.Lanes(f.Context(), route)) {
		if lane.Destination == destination {
			queued = append(queued, must(f.store.Lane(f.Context(), route, lane, everything))...)
		}
	}
	return queued
}

// waiting describes each message by its id, and each receipt as id:status.
func (f *fixture) waiting(destination ucri.OID) []string { return describe(f.queued(destination)) }

func describe(queued []Queued) []string {
	var described []string
	for _, m := range queued {
		envelope := must(wire.Decode(m.Envelope, m.Destination))
		var receipt ucri.Receipt
		if json.Unmarshal([]byte(envelope.Payload.Data), &receipt) == nil {
			envelope.MessageID = fmt.Sprintf("%s:%d", receipt.RefMessageID, receipt.StatusCode)
		}
		described = append(described, envelope.MessageID)
	}
	return described
}

// settle settles all that waits for a destination.
func (f *fixture) settle(destination ucri.OID, failure *Failure) {
	f.Helper()
	for _, m := range f.queued(destination) {
		f.ok(f.store.Settle(f.Context(), nil, []Settlement{{ID: m.ID, Failure: failure}}))
	}
}

// report plays the peer's receipt for a message from alice to remote.
func (f *fixture) report(id string, status ucri.DeliveryStatus) error {
	return f.store.AcceptReceipt(f.Context(), f.carrier(id, status), ucri.Receipt{RefMessageID: id, Destination: remote, StatusCode: status})
}

func (f *fixture) carrier(id string, status ucri.DeliveryStatus) Message {
	receiptID, envelope, err := wire.Receipt(viaPeer.OID, ucri.Receipt{RefMessageID: id, Destination: remote, StatusCode: status}, f.now())
	f.ok(err)
	return Message{Subject: audit.Subject{MessageID: receiptID, Source: viaPeer.OID, Destination: alice, From: viaPeer}, Envelope: envelope}
}

// steps returns the trail of a message, without that of its receipts.
func (f *fixture) steps(term string) []audit.Step {
	var steps []audit.Step
	for _, entry := range must(f.store.Trace(f.Context(), term, 1000)) {
		if entry.RefMessageID == "" {
			steps = append(steps, entry.Step)
		}
	}
	return steps
}

func (f *fixture) letters() []audit.DeadLetter {
	return must(f.store.DeadLetters(f.Context(), audit.DeadLetterFilter{}))
}
