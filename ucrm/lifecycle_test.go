package ucrm_test

import (
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func TestABadConfigurationIsExplainedAndChangesNothing(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		w.start(n.withPagers(), s)
		peer := func(p ucrm.Peer) func(*ucrm.Config) {
			return func(c *ucrm.Config) { c.Peers = []ucrm.Peer{c.Peers[0], p} }
		}
		account := func(a ucrm.Account) func(*ucrm.Config) {
			return func(c *ucrm.Config) { c.Accounts = []ucrm.Account{c.Accounts[0], a} }
		}
		for want, spoil := range map[string]func(*ucrm.Config){
			`"1.3." is not an OID`:            peer(ucrm.Peer{OID: "1.3."}),
			"1.1.1 is used twice":             peer(ucrm.Peer{OID: fire}),
			"wrong side of the subtree":       peer(ucrm.Peer{OID: "1.1.9.5"}),
			"peer 1.3: the URL":               peer(ucrm.Peer{OID: west, URL: "west"}),
			`subtree "x" of the peer`:         peer(ucrm.Peer{OID: west, Subtrees: []ucri.OID{"x"}}),
			`"strict" is not a signature`:     peer(ucrm.Peer{OID: west, SignatureStyle: "strict"}),
			`"1.1.1" is there twice`:          account(ucrm.Account{Username: string(fire), Password: "x"}),
			"9.9, which is not a participant": account(ucrm.Account{Username: "x", Password: "x", OIDs: []ucri.OID{nobody}}),
			"without a colon":                 account(ucrm.Account{Username: "a:b", Password: "x"}),
			"needs a password":                account(ucrm.Account{Username: "x"}),
			"negative token lifetime or send": account(ucrm.Account{Username: "x", Password: "x", MaxSendRate: -1}),
			"a limit is negative":             func(c *ucrm.Config) { c.Limits.MaxReceiveMessages = -1 },
			"a retention is negative":         func(c *ucrm.Config) { c.Retention.DeadLetters = -time.Hour },
			"the signing key":                 func(c *ucrm.Config) { c.Key = must(rsa.GenerateKey(rand.Reader, 1024)) },
			"OID or the store needs":          func(c *ucrm.Config) { c.OID = nobody },
			"store needs a restart":           func(c *ucrm.Config) { c.DataDir = w.TempDir() },
			"given to both": func(c *ucrm.Config) {
				c.Peers = []ucrm.Peer{{OID: south, Subtrees: []ucri.OID{"5"}}, {OID: west, Subtrees: []ucri.OID{"5"}}}
			},
		} {
			config := n.config
			spoil(&config)
			w.contains("the error", n.Reconfigure(w.Context(), config), want)
		}
		n.client(rescue).send(note(rescue, police, "x"))
		s.client(police).await(1)

		_, err := ucrm.Open(w.Context(), n.config)
		w.contains("a second UCRM on the data directory", err, "already in use")
		w.ok(ucrm.CheckStore(w.Context(), n.config))
	})
}

func TestReconfigureKeepsLongPollsAndEndsRevokedOnes(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		keeps, loses := n.client(fire), n.client(rescue)
		kept, lost := background(func() reply { return keeps.poll(30) }), background(func() reply { return loses.poll(30) })
		w.pass(time.Second)
		n.addClient("1.1.3")
		n.config.Accounts[1].OIDs = nil
		n.reconfigure()
		for _, to := range []ucri.OID{fire, rescue} {
			n.client("1.1.3").send(note("1.1.3", to, "x"))
		}
		w.same("the poll from before", gists(kept().messages()), "[x]")
		w.same("the poll that lost its right", lost(), "400/478")
	})
}

func TestMessagesForARemovedDestinationEndVisibly(t *testing.T) {
	for _, how := range []string{"reload", "restart"} {
		t.Run(how, func(t *testing.T) {
			simulate(t, func(w *world) {
				n, s := w.pair()
				w.start(n.withPagers(), s)
				s.stop()
				u := n.client(fire)
				var messages []message
				for _, to := range []ucri.OID{rescue, police, station} {
					messages = append(messages, u.send(note(fire, to, "x").with("ack", "NACK")))
				}
				n.client(rescue).send(note(rescue, fire, "from one that is gone").acked())
				w.same("backlogs", len(must(n.Status(w.Context())).Backlogs), 4)

				n.removeClient(rescue)
				n.config.Peers, n.config.Subtrees = nil, nil
				map[string]func(){"reload": n.reconfigure, "restart": n.restart}[how]()
				w.pass(3 * time.Second)
				for _, m := range messages {
					w.same("the trail", strings.Replace(fmt.Sprint(n.steps(m)), " retried", "", 1), "[accepted dead_letter]")
				}
				w.same("at the sender", gists(u.take()), "[from one that is gone 502/491 502/491 502/491]")
				w.same("known", u.known(), "[1.1 1.1.1]")
				w.pass(2 * time.Minute)
				w.same("dead letters, with the receipt for the one that is gone", len(n.deadLetters()), 4)
				w.contains("the reason", n.deadLetters()[0].Reason, "removed from the configuration")
				w.same("backlogs", must(n.Status(w.Context())).Backlogs, "[]")
			})
		})
	}
}

func TestAPeerCanBeAddedAndMovedWhileRunning(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.newNode(north).start(), w.newNode(south).start()
		connect(n, s)
		n.reconfigure()
		s.reconfigure()
		w.pass(2 * time.Second)
		s.stop()
		n.client(fire).send(note(fire, police, "x").acked())
		s.address = w.newAddress()
		n.config.Peers = nil
		connect(n, s.start())
		n.reconfigure()
		s.client(police).await(1)
		w.same("receipts", gists(n.client(fire).await(1)), "[200]")
	})
}

func TestDrainAnswersLongPollsAndStillTakesMessages(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		u := n.client(fire)
		poll := background(func() reply { return u.poll(30) })
		w.pass(time.Second)
		w.same("waits", timed(func() {
			n.Drain()
			w.same("a poll from before, and one from after", []reply{poll(), u.poll(30)}, "[204 204]")
		}), "0s")
		u.send(note(fire, fire, "x"))
		w.same("delivered", gists(u.take()), "[x]")
	})
}

func TestAFailingStoreRefusesInputAndRecovers(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		w.start(n.withPagers(), s)
		sender, recipient, peer := n.client(fire), n.client(rescue), n.peer(south)
		sender.send(note(fire, rescue, "old").acked())
		free := n.fillDisk()

		refused := note(fire, rescue, "new")
		w.same("sends", []reply{sender.try(refused), peer.try(note(police, rescue, "x"))}, "[500/491 500/491]")
		_, err := n.Session(pagers).Send(w.Context(), []ucrm.Submission{submission(note(station, fire, "x"))})
		w.contains("a session's send", err, "disk is full")
		w.contains("a session's rejection", n.Session(pagers).Reject(w.Context(), []ucrm.Rejection{rejection("x")}), "disk is full")
		w.same("what is stored can be fetched", gists(recipient.poll(0).messages()), "[old]")
		w.same("a commit", recipient.commit(1), "500/491")
		w.pass(10 * time.Second)
		w.same("/info, with a new login", []ucri.OperatingStatus{n.client(fire).state(), peer.state()}, "[2 2]")

		free()
		w.pass(time.Second)
		w.same("/info", sender.state(), 0)
		sender.send(refused)
		w.same("delivered", gists(recipient.take()), "[old new]")
		w.same("receipts", gists(sender.take()), "[200]")
		w.same("log lines", []int{strings.Count(n.log.String(), "disk is full"), strings.Count(n.log.String(), "works again")}, "[1 1]")
	})
}

func TestABackupHasTheMessagesTheTokensAndTheGeneratedKey(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north)
		n.config.Key = nil
		u := n.start().client(fire)
		u.send(note(fire, fire, "x").acked())
		before, secret := u.record(north), must(n.Secret(w.Context(), "test"))
		w.same("bits", must(before.Key.PublicKey()).N.BitLen(), 3072)

		n.config.DataDir = w.TempDir()
		w.ok(n.Backup(w.Context(), filepath.Join(n.config.DataDir, "ucrigw.db")))
		n.restart()
		w.same("delivered", gists(u.take()), "[x]")
		w.ok(before.Verify(new(u.await(1)[0].Sent())))
		w.same("a secret", must(n.Secret(w.Context(), "test")), secret)
	})
}

func TestObserveSeesEachStepAndNoPayload(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north)
		var mu sync.Mutex
		var seen []audit.Entry
		n.config.Observe = func(e audit.Entry) {
			mu.Lock()
			defer mu.Unlock()
			seen = append(seen, e)
		}
		u := n.start().client(fire)
		u.send(u.send(note(fire, fire, "patient data")))
		u.take()
		u.send(note(fire, fire, "patient data").with("timeout", 10))
		w.pass(11 * time.Second)
		n.stop()
		w.same("steps", each(seen, func(e audit.Entry) audit.Step { return e.Step }), "[login accepted duplicate delivered accepted expired]")
		w.same("the incident and the actor", seen[1].IncidentID+" "+seen[1].Actor, incidentID+" 1.1.1")
		w.contains("the log", &n.log, "a message expired")
		w.same("a payload shows", strings.Contains(fmt.Sprint(seen, &n.log), "patient data"), false)
	})
}
