package store

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func damageBehaviours() []behaviour {
	return []behaviour{{"a changed payload is a dead letter, and the rest flows", testChangedPayload}}
}

func testChangedPayload(f *fixture) {
	for _, destination := range []ucri.OID{bob, remote} {
		for _, id := range []string{"first", "harmed", "last"} {
			f.send(id, alice, destination, ucri.AckNegative)
		}
		harmed := f.queued(destination)[1]
		must(f.store.engine.db.ExecContext(f.Context(), f.store.engine.adaptStatement("UPDATE envelopes SET envelope = ? WHERE id = ?"),
			bytes.Replace(harmed.Envelope, []byte("harmed"), []byte("harmee"), 1), harmed.ID))
		f.same("queue", f.waiting(destination), "[first last]")
	}
	f.same("receipts", f.waiting(alice), "[harmed:502 harmed:502]")
	f.same("log", f.log.count("was damaged in the store"), 2)
	f.ok(f.store.Failure())
	closure := Closure{DeadLetterID: f.letters()[0].ID}
	garbled := f.message("harmed", alice, remote, ucri.AckNone)
	garbled.Digest++
	f.same("a replay", f.submit(Submission{Messages: []Message{garbled}, Replay: &closure}).Refusal, audit.ErrDamaged)
	f.ok(f.store.Discard(f.Context(), closure))
}

// pageZeroer returns a function that overwrites the first page of a table in the database file.
func (f *fixture) pageZeroer(table string) func() {
	page := must(queryAll(f.Context(), f.store, single[int64], "SELECT rootpage FROM sqlite_schema WHERE name = ?", table))[0]
	return func() {
		file := must(os.OpenFile(f.store.engine.path, os.O_WRONLY, 0))
		must(file.WriteAt(make([]byte, pageBytes), (page-1)*pageBytes))
		f.ok(file.Close())
	}
}

func (f *fixture) checkRefusesAsDamaged() {
	f.Helper()
	_, err := f.store.Accept(f.Context(), nil, roomy, Submission{Messages: []Message{f.message("new", bob, alice, ucri.AckNone)}})
	f.same("input is refused as damage", errors.Is(err, ErrDamaged), true)
	f.ok(f.store.Beat(f.Context(), Heartbeat{Version: "a write that works"}))
	f.failsWith(f.store.Failure(), "ucrigw restore")
	f.same("log", f.log.count("input is refused"), 1)
}

func TestAZeroedPageIsFoundAtTheStart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, Location{DataDir: t.TempDir()})
		f.send("a", alice, bob, ucri.AckNone)
		zero := f.pageZeroer("links")
		f.ok(f.store.Close())
		zero()
		f.open()
		f.checkRefusesAsDamaged()
		f.same("what can be read", f.waiting(bob), "[a]")
	})
}

func TestDamageIsFoundWhileRunning(t *testing.T) {
	for name, harm := range map[string]func(f *fixture){
		"by a query": func(f *fixture) {
			f.pageZeroer("envelopes")()
			f.ok(f.store.Record(f.Context(), audit.Entry{Step: audit.Login})) // Readers drop their caches after a write.
			_, err := f.store.Inbox(f.Context(), []ucri.OID{bob}, everything)
			f.failsWith(err, "damaged")
		},
		"by the regular check": func(f *fixture) {
			f.pageZeroer("links")()
			time.Sleep(minCheckPause + time.Second)
		},
		"a removed file": func(f *fixture) {
			if os.Remove(f.store.engine.path) != nil {
				f.Skip("this system does not remove an open file")
			}
			time.Sleep(2 * fileWatchPause)
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f := newFixture(t, Location{DataDir: t.TempDir()})
				f.send("a", alice, bob, ucri.AckNone)
				f.reopen()
				harm(f)
				f.checkRefusesAsDamaged()
			})
		})
	}
}

func TestAnEmptiedFileIsNoNewStore(t *testing.T) {
	f := newFixture(t, Location{DataDir: t.TempDir()})
	f.ok(f.store.Close())
	for _, size := range []int64{8192, 1, 0} {
		f.ok(os.Truncate(f.store.engine.path, size))
		_, err := Open(t.Context(), Options{Location: f.location})
		f.failsWith(err, "the store is damaged")
		f.failsWith(err, "ucrigw restore")
	}
	f.failsWith(Check(t.Context(), f.location), "is empty")
}

// filesHold reports whether text is anywhere in the data directory.
func (f *fixture) filesHold(text string) bool {
	for _, path := range must(filepath.Glob(filepath.Join(f.location.DataDir, databaseFile+"*"))) {
		if bytes.Contains(must(os.ReadFile(path)), []byte(text)) {
			return true
		}
	}
	return false
}

func TestEndedPayloadsAreErased(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, Location{DataDir: t.TempDir()})
		random := rand.New(rand.NewPCG(1, 2))
		// Mixed queues and sizes make SQLite move rows between pages as it deletes.
		for round := range 6 {
			var messages []Message
			for i := range 200 {
				m := f.message(fmt.Sprint(round, "-", i), member, []ucri.OID{alice, bob, bob}[random.IntN(3)], ucri.AckNone)
				m.Envelope = []byte(strings.Repeat("patient of "+string(m.Destination)+" ", 1+random.IntN(1<<random.IntN(10))))
				messages = append(messages, m)
			}
			f.accept(messages...)
			f.commit(bob, int64(100*round))
		}
		// A reader such as a backup puts the erasure off, and holds up no write.
		f.ok(f.store.engine.transact(t.Context(), "BEGIN; SELECT COUNT(*) FROM messages", func(*sql.Conn) error {
			f.commit(bob, 1200)
			time.Sleep(2 * eraseDelay)
			return f.store.Record(t.Context(), audit.Entry{Step: audit.BackedUp})
		}))
		time.Sleep(2 * eraseDelay)
		f.same("delivered and waiting payloads", []bool{f.filesHold("patient of " + string(bob)), f.filesHold("patient of " + string(alice))}, "[false true]")

		f.reject(Rejection{Letter: audit.DeadLetter{Original: []byte("patient of nobody")}})
		f.pass(time.Hour)
		f.ok(f.store.Expire(t.Context(), nil))
		f.ok(f.store.Prune(t.Context(), nil, Retention{}))
		time.Sleep(2 * eraseDelay)
		f.same("expired and pruned payloads", f.filesHold("patient"), false)
	})
}
