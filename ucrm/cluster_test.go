package ucrm_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// cluster is north as the nodes a and b on one database, and south as a peer that calls b.
type cluster struct {
	*world

	server      *postgres.Server
	a, b, south *node
}

func newCluster(t *testing.T, server *postgres.Server) *cluster {
	w := onLoopback(t)
	b, s := w.pair()
	b.withPagers().config.PostgresURL, b.config.NodeName = server.NewDatabase(t), "b"
	a := w.newNode(north)
	a.config = b.config
	a.config.NodeName = "a"
	return &cluster{w, server, a, b, s}
}

// start lets a take the leases for the timers and the peer, before b can.
func (c *cluster) start() {
	c.south.start()
	c.a.start()
	c.eventually("a has the leases", func() bool { return leases(c.a) == "[a a]" })
	c.b.start()
	c.eventually("all know each other", func() bool {
		return !slices.ContainsFunc([]*node{c.a, c.b, c.south}, func(n *node) bool { return n.Info().Status != ucri.StatusNormal })
	})
}

// through puts a link that can fail between a and the database.
func (c *cluster) through() *proxy.Proxy {
	link := proxy.Start(c, c.server.Address)
	c.a.config.PostgresURL = strings.Replace(c.a.config.PostgresURL, c.server.Address, link.Address, 1)
	return link
}

// leases names the node that has each lease.
func leases(n *node) string {
	status, _ := n.Status(n.w.Context())
	return fmt.Sprint(each(status.Duties, func(d audit.LeaseStatus) string { return d.Node }))
}

func TestTwoNodesOnPostgreSQL(t *testing.T) {
	t.Parallel()
	server := postgres.Start(t)
	// This one stops the server, so it has it to itself.
	t.Run("ride out a restart of the database", func(t *testing.T) { newCluster(t, server).testOutage() })
	for name, test := range map[string]func(*cluster){
		"share their state":                       (*cluster).testSharedState,
		"show sequence numbers in order":          (*cluster).testSequence,
		"hand over at once on a clean stop":       (*cluster).testCleanStop,
		"fence one that was cut off":              (*cluster).testCutOff,
		"keep what either has a destination for":  (*cluster).testRollingChange,
		"find the database among several hosts":   (*cluster).testSeveralHosts,
		"go on where a copied SQLite store ended": (*cluster).testCopiedStore,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(newCluster(t, server))
		})
	}
}

func (c *cluster) testSharedState() {
	c.a.config.Key, c.b.config.Key = nil, nil
	c.start()
	sender, recipient := c.a.client(fire), c.b.client(rescue)
	c.same("the generated key", *sender.at(c.b).record(north).Key, *sender.record(north).Key)

	poll := background(func() reply { return recipient.poll(30) })
	c.eventually("a sees the poll on b", func() bool { return sender.record(rescue).Status == ucri.Online })
	m := sender.send(note(fire, rescue, "x").acked())
	c.same("the long poll", gists(poll().messages()), "[x]")
	sender.at(c.b).send(m)
	c.same("after a resend on the other node", gists(recipient.at(c.a).take()), "[x]")
	c.same("receipts", gists(sender.at(c.b).take()), "[200]")

	c.submit(c.a.Session(pagers), ucrm.Submission{Links: []ucrm.IncidentLink{{Number: "4711", IncidentID: incidentID}}})
	c.same("a link", found(c.b.Session(pagers).LinkedIncident(c.Context(), "4711")), incidentID)

	c.south.addClient("1.2.3")
	c.south.reconfigure()
	c.south.client("1.2.3").poll(0)
	c.eventually("a knows what the peer told b", func() bool { return sender.record("1.2.3").Status == ucri.Online })
	c.eventually("both are listed", func() bool { return len(must(c.a.Status(c.Context())).Nodes) == 2 })
}

func (c *cluster) testSequence() {
	c.start()
	const senders, perSender = 6, 25
	var sending sync.WaitGroup
	defer sending.Wait()
	for i := range senders {
		u := c.a.client(fire)
		sending.Go(func() {
			for j, text := range numbered(perSender) {
				u.at([]*node{c.a, c.b}[(i+j)%2]).send(note(fire, rescue, text).with("description", fmt.Sprint(i)))
			}
		})
	}
	recipient, texts, last := c.a.client(rescue), map[string][]string{}, int64(0)
	for turn := 0; last < senders*perSender && !c.Failed(); turn++ {
		batch := recipient.at([]*node{c.a, c.b}[turn%2]).takeWithin(30)
		c.same("more came", len(batch) > 0, true)
		for _, m := range batch {
			last++
			c.same("sequenceId", m.SequenceID, last)
			texts[m.Description] = append(texts[m.Description], gist(m.Envelope))
		}
	}
	for sender, got := range texts {
		c.same("from sender "+sender, got, numbered(perSender))
	}
}

func (c *cluster) testCleanStop() {
	c.start()
	sender, recipient := c.b.client(fire), c.south.client(police)
	sender.send(note(fire, police, "forwarded by a").acked())
	recipient.await(1)
	c.a.stop()
	c.same("leases left with a", strings.Count(leases(c.b), "a"), 0)
	sender.send(note(fire, police, "forwarded by b").acked())
	c.same("delivered", gists(recipient.await(1)), "[forwarded by b]")
	c.same("receipts", gists(sender.await(2)), "[200 200]")
	c.eventually("b has the leases", func() bool { return leases(c.b) == "[b b]" })
}

func (c *cluster) testCutOff() {
	link := c.through()
	c.start()
	stale, turnEnded := make(chan *ucrm.Session, 1), make(chan struct{})
	var first sync.Once
	c.a.exclusively(func(ctx context.Context, s *ucrm.Session) {
		first.Do(func() {
			stale <- s
			<-ctx.Done()
			close(turnEnded)
		})
		<-ctx.Done()
	})
	session, consumer := <-stale, c.b.consume()

	link.Hang()
	c.Cleanup(link.Heal)
	sender := c.b.client(fire)
	// A send may be refused while the cut-off node still has the database's lock.
	for _, m := range []message{page(fire, "for the subtree"), note(fire, police, "for the peer").acked()} {
		c.eventually("b takes a message", func() bool { return sender.try(m).status == 200 })
	}
	c.same("at the peer", gists(c.south.client(police).await(1)), "[for the peer]")
	c.same("receipts", gists(sender.await(2)), "[200 200]")
	<-turnEnded

	link.Heal()
	c.eventually("a is refused for its lost lease", func() bool {
		_, err := session.Send(c.Context(), []ucrm.Submission{submission(note(station, fire, "stale"))})
		c.same("a write under the lost lease fails", err != nil, true)
		return err == nil || strings.Contains(err.Error(), "no longer holds")
	})
	c.same("in the subtree", consumer.gists(), "[for the subtree]")
	c.same("further messages", sender.poll(0), 204)
}

func (c *cluster) testOutage() {
	c.start()
	sender, recipient := c.a.client(fire), c.b.client(rescue)
	sender.send(note(fire, rescue, "before").acked())
	c.server.Kill()
	during := note(fire, rescue, "during").acked()
	for _, n := range []*node{c.a, c.b} {
		c.same("send, receive and commit", []reply{sender.at(n).try(during), recipient.at(n).poll(0), recipient.at(n).commit(1)}, "[500/491 500/491 500/491]")
		c.same("/info, with a new login", n.client(fire).state(), ucri.StatusFailing)
	}
	fromPeer := c.south.client(police)
	fromPeer.send(note(police, fire, "from the peer"))
	_, err := ucrm.Open(c.Context(), c.a.config)
	c.same("a start may be tried again", errors.Is(err, ucrm.ErrStoreUnreachable), true)

	c.server.Start()
	c.eventually("both work again", func() bool { return sender.state() == ucri.StatusNormal && recipient.state() == ucri.StatusNormal })
	// Each connection that the crash broke may fail one more read.
	for _, u := range []*user{sender, recipient} {
		c.eventually("reading works", func() bool {
			return !slices.ContainsFunc(numbered(10), func(string) bool { return u.get("/registry").status != 200 })
		})
	}
	c.same("what the peer kept", gists(sender.await(1)), "[from the peer]")
	sender.send(during)
	c.same("delivered", gists(recipient.await(2)), "[before during]")
	c.same("receipts", gists(sender.await(2)), "[200 200]")
}

func (c *cluster) testRollingChange() {
	c.start()
	c.eventually("both are listed", func() bool { return len(must(c.a.Status(c.Context())).Nodes) == 2 })
	sender := c.b.client(fire)
	m := sender.send(note(fire, rescue, "x"))
	c.a.removeClient(rescue)
	c.a.reconfigure()
	// The timers have had several turns by the time that this one expires, in three seconds.
	clock := c.b.peer(south).send(note(police, station, "x").with("timeout", 10).with("sentDate", time.Now().Add(-7*time.Second)))
	c.eventually("the timers run", func() bool { return slices.Contains(c.b.steps(clock), audit.Expired) })
	c.same("while b still has the destination", c.b.steps(m), "[accepted]")
	c.b.removeClient(rescue)
	c.b.reconfigure()
	c.eventually("it is a dead letter", func() bool { return len(c.b.deadLetters()) == 1 })
}

func (c *cluster) testSeveralHosts() {
	first, second := proxy.Start(c, c.server.Address), proxy.Start(c, c.server.Address)
	c.a.config.PostgresURL = strings.Replace(c.a.config.PostgresURL, c.server.Address, first.Address+","+second.Address, 1)
	u := c.a.start().client(fire)
	first.Cut()
	m := note(fire, rescue, "x")
	c.eventually("a takes a message", func() bool { return u.try(m).status == 200 })
	c.same("delivered", gists(c.b.start().client(rescue).take()), "[x]")
}

func (c *cluster) testCopiedStore() {
	c.a.config.PostgresURL = ""
	u := c.a.start().client(fire)
	u.send(note(fire, fire, "committed"))
	u.take()
	u.send(note(fire, fire, "waiting"))
	c.a.stop()
	c.ok(ucrm.CopyStore(c.Context(), c.a.config.DataDir, c.b.config.PostgresURL, nil))
	u = u.at(c.b.start())
	u.send(note(fire, fire, "new"))
	received := u.take()
	c.same("delivered", fmt.Sprint(gists(received), sequence(received)), "[waiting new] [2 3]")
}
