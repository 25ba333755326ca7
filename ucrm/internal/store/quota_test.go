package store

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func quotaBehaviours() []behaviour {
	return []behaviour{
		{"a source is held to its share until its messages end", testSourceQuota},
		{"flooding sources leave room for a quiet one", testRoomForQuietSources},
		{"a queue that one source has filled takes from another", testQueueMargin},
		{"open dead letters are held to a share for each sender", testDeadLetterQuota},
	}
}

// offer sends a message of so many bytes, and returns why it was not stored.
func (f *fixture) offer(limits Limits, source ucri.OID, size int) error {
	m := f.message(fmt.Sprint(f.now().UnixMicro()), source, bob, ucri.AckNone)
	m.From, m.Envelope = viaClient, bytes.Repeat([]byte("x"), size)
	verdicts, err := f.store.Accept(f.Context(), nil, limits, Submission{Messages: []Message{m}})
	return errors.Join(err, verdicts[0].Refusal)
}

// flood sends until it is refused.
func (f *fixture) flood(limits Limits, source ucri.OID, size int) (stored int, refusal error) {
	for ; stored < 1000; stored++ {
		if refusal = f.offer(limits, source, size); refusal != nil {
			break
		}
	}
	return stored, refusal
}

func testSourceQuota(f *fixture) {
	limits := Limits{Waiting: 100, Bytes: 20_000}
	stored, refusal := f.flood(limits, alice, 1000)
	f.same("messages in a quarter of the whole", stored, 5)
	f.failsWith(refusal, "5000 bytes from 1.1 wait")
	f.ok(f.offer(limits, "1.3", 1000))

	f.reopen()
	f.failsWith(f.offer(limits, alice, 1000), "5000 bytes")
	f.commit(bob, f.queued(bob)[1].Sequence)
	stored, _ = f.flood(limits, alice, 1000)
	f.same("after two were committed", stored, 2)

	f.pass(time.Hour)
	f.ok(f.store.Expire(f.Context(), nil))
	f.same("sources after expiry", must(queryAll(f.Context(), f.store, single[string], "SELECT source FROM sources WHERE messages <> 0 OR bytes <> 0")), "[]")
}

func testRoomForQuietSources(f *fixture) {
	limits := Limits{Waiting: 1000, Bytes: 64_000}
	for i := range 5 {
		_, refusal := f.flood(limits, ucri.OID(fmt.Sprint("4.", i)), 2000)
		f.failsWith(refusal, "its share")
	}
	f.ok(f.offer(limits, alice, 2000))
	if err := f.offer(limits, "1.3", 5000); !errors.Is(err, ErrFull) {
		f.Errorf("past the limit for all: got %v", err)
	}
}

func testQueueMargin(f *fixture) {
	limits := Limits{Waiting: 40}
	stored, refusal := f.flood(limits, alice, 10)
	f.same("the flood", []any{stored, refusal}, []any{40, &QueueFullError{alice, bob}})
	f.ok(f.offer(limits, "1.3", 10))
}

func testDeadLetterQuota(f *fixture) {
	reject := func(from audit.Route, original string) error {
		letter := audit.DeadLetter{Subject: audit.Subject{From: from}, Form: audit.FormRawInput, Original: []byte(original)}
		_, err := f.store.Reject(f.Context(), nil, []Rejection{{Letter: letter, Fingerprint: original}})
		return err
	}
	charged := func() []string {
		return must(queryAll(f.Context(), f.store, single[string], "SELECT source FROM sources WHERE dead_letter_bytes <> 0 ORDER BY source"))
	}
	// This stands in for a flood that is larger than any share.
	inflate := func(by int64) {
		f.ok(f.store.write(f.Context(), func(tx *transaction) error {
			for _, sender := range []string{string(alice), routeText(viaSubtree)} {
				tx.chargeDeadLetter(sender, by, 1<<50)
			}
			return nil
		}))
	}
	f.send("a", alice, member, ucri.AckNone)
	f.settle(member, &Failure{Reason: "no rule"})
	f.ok(errors.Join(reject(viaSubtree, "Müll"), reject(viaSubtree, "Müll")))
	f.same("who is charged", charged(), "[1.1 subtree:3]")

	inflate(+1)
	f.reopen()
	f.failsWith(f.offer(roomy, alice, 10), "dead letters from 1.1 fill their share")
	f.failsWith(reject(viaSubtree, "more"), "dead letters from subtree:3 fill their share")
	f.ok(errors.Join(f.offer(roomy, member, 10), reject(subtreeRoute("4"), "other")))
	replay := Submission{Messages: []Message{f.message("a", alice, member, ucri.AckNone)}, Replay: &Closure{DeadLetterID: 1}}
	f.ok(f.submit(replay).Refusal)

	inflate(-1)
	f.ok(f.store.Discard(f.Context(), Closure{DeadLetterID: 2}))
	f.same("after a replay and a discard", charged(), "[subtree:4]")
	f.pass(time.Hour)
	f.ok(f.store.Prune(f.Context(), nil, Retention{DeadLetters: time.Minute}))
	f.same("after pruning", charged(), "[]")
}
