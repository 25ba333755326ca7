package gateway

import (
	"database/sql"
	"os"
	"testing"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/testenv"
)

// The first release wrote testdata/released/data. It had taken Kiel's incidents 1
// and 2 for Essen, made a dead letter of number 3, and lost its broker before it
// could publish an incident that Essen had sent, unsigned.
func TestAStoreOfFormat1CarriesOnWithAllThatWaited(t *testing.T) {
	s, p := newPipeSite(t)
	s.withAdmin().edit("gateway.yaml", "key_file: key.pub.pem", "unsigned: true")
	s.check(os.CopyFS(s.file("data"), os.DirFS(testenv.Checkout(t, "testdata", "released", "data"))))
	s.makeRecent()
	s.start()

	// The store has never seen this signing key, and receive verifies with it.
	first, second := s.receive(), s.receive()
	if first.SequenceID != 1 || second.SequenceID != 2 {
		t.Errorf("the waiting messages have the numbers %d and %d", first.SequenceID, second.SequenceID)
	}
	requireFields(t, first.Payload.Data, "internalId", "1")
	requireFields(t, second.Payload.Data, "internalId", "2")
	p.expect("nr", incidentID(1))
	s.expect("statusCode", "200")

	// What the release had seen stays seen.
	p.deliver(onKiel(fromKiel("2")), onKiel(fromKiel("4")))
	s.expect("internalId", "4")

	s.learnAddress()
	s.check(s.commands().Replay(t.Context(), s.deadLetters(1)[0].ID, adminapi.ReplayRequest{PastTimeout: true}))
	s.expect("internalId", "3")
}

// makeRecent moves the times in the store to the present, so that nothing has expired.
func (s *site) makeRecent() {
	db := must(sql.Open("sqlite", s.file("data/ucrigw.db")))
	defer db.Close()
	now := time.Now()
	must(db.Exec("UPDATE messages SET accepted_at = ?, deadline = ?", now.UnixMicro(), now.Add(time.Hour).UnixMicro()))
	must(db.Exec("UPDATE dead_letters SET at = ?", now.UnixMicro()))
	must(db.Exec("UPDATE links SET linked_at = ?", now.UnixMicro()))
}
