//go:build linux

package e2e

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm/ucri"
)

// flood has a client that never fetches send large messages to itself, on
// several connections, until its share is full and for as long as the fault
// lasts. It touches no lane. The messages expire, and the ledger sees that they do.
func (w *world) flood(s *site) fault {
	flooder := s.Clients[slices.IndexFunc(s.Clients, func(p *party) bool { return p.absent })]
	return fault{kind: "flood", longest: time.Second, inflict: func() func() {
		ctx, stop := context.WithCancel(w.t.Context())
		var senders sync.WaitGroup
		var refused atomic.Bool
		for range 4 {
			senders.Go(func() {
				for backoff.Sleep(ctx, 10*time.Millisecond) {
					envelope := newEnvelope(flooder.OID, flooder.OID, incident{SharedID: anyIncident, Number: "flood", Issue: strings.Repeat("x", 50<<10)})
					envelope.Timeout = ucri.MinTimeout
					_, err := flooder.api.Send(ctx, envelope)
					if refusal, ok := errors.AsType[*ucri.Error](err); ok && strings.Contains(refusal.Message, "its share") {
						refused.Store(true)
					}
				}
			})
		}
		w.require("the flood is refused", refused.Load)
		return func() {
			stop()
			senders.Wait()
		}
	}}
}

// stepClock does to a site's leases what a step of the database's clock does.
// Nothing else goes by that clock, and a test cannot set it. Each lane must
// carry new messages afterwards.
func (w *world) stepClock(s *site, driver, source string, step time.Duration) fault {
	return downtime(fmt.Sprint("the database's clock steps by ", step), func() {
		db, err := sql.Open(driver, source)
		w.must(err)
		defer db.Close()
		lost := s.leasesLost()
		for _, table := range []string{"leases", "nodes"} {
			w.require("the clock steps", func() bool {
				_, err := db.Exec("UPDATE "+table+" SET expires_at = expires_at - $1", step.Microseconds())
				return err == nil
			})
		}
		if step > 0 {
			w.release(1)
			w.require("a node logs that it has lost a lease", func() bool { return s.leasesLost() > lost })
		}
	}, func() {}, nil)
}

func (n *node) stepClock() fault {
	return n.world.stepClock(n.Site, "sqlite", n.path("data", "ucrigw.db")+"?_pragma=busy_timeout(10000)", 10*time.Second)
}

func (s *site) leasesLost() (count int) {
	for _, n := range s.nodes {
		count += strings.Count(n.Log(), "lost its lease")
	}
	return count
}
