package ucrm_test

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// flaw spoils a message in one way, which has a code and names a field.
type flaw struct {
	want, field string
	spoil       func(message) message
}

func setting(path string, value any) func(message) message {
	return func(m message) message { return m.with(path, value) }
}

func ofType(text string) func(message) message {
	t := must(ucri.ParseMessageType(text))
	return func(m message) message {
		return m.with("payload.appId", t.App).with("payload.appVersion", t.Version).with("payload.schemaId", t.Schema)
	}
}

// sharedFlaws are those of both APIs, in the order in which they are looked for.
func sharedFlaws() []flaw {
	return []flaw{
		{"400/461", "payload.appId", setting("payload.appId", "unheard_of")},
		{"400/462", "payload.appVersion", setting("payload.appVersion", "9.9")},
		{"400/463", "payload.schemaId", setting("payload.schemaId", "unheard_of")},
		{"400/470", "destinations", setting("destinations", []ucri.OID{nobody})},
		{"400/466", "payload.appId", ofType("patient_transfer/1.0/completion")},
		{"400/468", "payload.schemaId", ofType("incident_transfer/1.0/completion")},
		{"400/465", "payload.data", setting("payload.data", "{")},
		{"400/464", "payload.data", setting("payload.data", "{}")},
	}
}

// checkOrder gives a message each flaw together with all later ones.
func checkOrder(u *user, valid message, flaws []flaw) {
	u.w.Helper()
	spoilt := valid
	for _, f := range slices.Backward(flaws) {
		spoilt = f.spoil(spoilt)
		answer := u.try(spoilt)
		u.w.same(f.field, answer, f.want)
		u.w.contains("the message of "+f.want, answer.explanation(), f.field)
	}
	cut := strings.TrimSuffix(spoilt.text(), "}")
	u.w.same("broken JSON", u.try(cut), "400/465")
	u.w.same("no token", u.with("Authorization", "").try(cut), "401/475")
}

func TestClientSendChecksInOrder(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		checkOrder(n.client(fire), note(fire, rescue, "x"), append([]flaw{
			{"400/460", "timeout", setting("timeout", 9)},
			{"400/478", "source", setting("source", rescue)},
			{"400/467", "payload.appId", setting("payload.appId", ucri.TransportApp)},
		}, sharedFlaws()...))
		w.same("a flawless receipt", n.client(fire).try(receiptFor(note(rescue, fire, "x"), fire, 200)), "400/467")
		w.same("stored", gists(n.client(rescue).take()), "[]")
	})
}

func TestPeerSendChecksInOrder(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		s.start()
		peer := n.start().peer(south)
		checkOrder(peer, note(police, fire, "x"), append([]flaw{
			{"400/480", "timeout", setting("timeout", 9)},
			{"400/478", "source", setting("source", rescue)},
		}, sharedFlaws()...))
		checkOrder(peer, availability(south, north, police, ucri.Online), []flaw{
			{"400/464", "payload.data", setting("payload.data", "{}")},
			{"400/479", "signature", setting("signature", "a.b.c")},
		})
		for _, field := range []string{"messageId", "sentDate", "timeout", "ack"} {
			answer := peer.try(note(police, fire, "x").with(field, nil))
			w.same("without "+field, answer, "400/480")
			w.contains("the message", answer.explanation(), field)
		}
		w.same("stored", gists(n.client(fire).take()), "[]")
	})
}

func TestReceiveAndCommitCheckInOrder(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		s.start()
		u := n.start().client(fire)
		u.send(note(fire, rescue, "kept"))
		w.pass(0)
		for _, c := range [][3]string{
			{"receive", `{"destinations":["9.9"],"maxDelay":31`, "400/465"},
			{"receive", `{"destinations":["9.9"],"maxDelay":31}`, "400/460"},
			{"receive", `{"destinations":["1.1.1"],"maxDelay":-1}`, "400/460"},
			{"receive", `{"destinations":["1.1.1"],"maxMessages":0}`, "400/460"},
			{"receive", `{"destinations":[]}`, "400/460"},
			{"receive", `{"destinations":["1.1.2","9.9"]}`, "400/470"},
			{"receive", `{"destinations":["1.2.1"]}`, "400/470"},
			{"receive", `{"destinations":["1.1.1","1.1.2"]}`, "400/478"},
			{"receive", `{"destinations":["1.1"]}`, "400/478"},
			{"commit", ``, "400/465"},
			{"commit", `{"destination":"9.9"}`, "400/460"},
			{"commit", `{"destination":"9.9","sequenceId":1.5}`, "400/460"},
			{"commit", `{"destination":"9.9","sequenceId":9223372036854775808}`, "400/460"},
			{"commit", `{"destination":"9.9","sequenceId":1}`, "400/470"},
			{"commit", `{"destination":"1.2.1","sequenceId":1}`, "400/470"},
			{"commit", `{"destination":"1.1.2","sequenceId":1}`, "400/478"},
		} {
			w.same(c[0]+" "+c[1], u.post("/messaging/"+c[0], c[1]), c[2])
		}
		w.same("the other's queue", gists(n.client(rescue).take()), "[kept]")
	})
}

func TestAnEnvelopeMustFollowTheOpenAPIFile(t *testing.T) {
	simulate(t, func(w *world) {
		u, valid := w.newNode(north).start().client(fire), note(fire, rescue, "x")
		for field, values := range map[string][]any{
			"source":              {nil, "", "1..1", 1.1},
			"destinations":        {nil, []string{}, []ucri.OID{rescue, fire}, []string{"x"}, rescue},
			"messageId":           {"", "4711"},
			"sentDate":            {"", "2026-02-30T10:00:00Z", "2026-07-04 10:00:00Z"},
			"timeout":             {86401, 60.5, "60"},
			"ack":                 {"all", ""},
			"tags":                {[]int{1}},
			"payload":             {nil, "x"},
			"payload.contentType": {nil, "text/plain"},
			"payload.data":        {nil, message{}},
		} {
			for _, value := range values {
				answer := u.try(valid.with(field, value))
				w.same(valid.with(field, value).text(), answer, "400/460")
				w.contains("the message", answer.explanation(), strings.TrimPrefix(field, "payload."))
			}
		}
		w.same("another case", u.try(valid.with("source", nil).with("Source", fire)), "400/460")
		w.same("a list", u.try("[]"), "400/460")
		w.same("a name twice", u.try(`{"source":"1.1.2",`+valid.text()[1:]), "400/465")
		w.same("a name twice in data", u.try(valid.with("payload.data", `{"notifications":[],`+noteData("x")[1:])), "400/465")
		w.same("Latin-1", u.try("{\"description\":\"Stra\xdfe\","+valid.text()[1:]), "400/465")
		w.same("two values", u.try(valid.text()+"{}"), "400/465")
		w.same("a byte-order mark", u.try("\uFEFF"+valid.text()), 200)
	})
}

func TestWhatIsNoRouteGetsAnErrorObjectToo(t *testing.T) {
	simulate(t, func(w *world) {
		n, _ := w.pair()
		client, peer := n.start().client(fire), n.peer(south)
		w.same("an unknown path", client.get("/messaging"), "404/460")
		w.same("a wrong method", client.get("/messaging/send"), "405/460")
		w.same("an unknown method", client.do("BREW", "/info", nil), "405/460")
		w.same("outside both APIs", n.visitor("", "127.0.0.1").get("/"), "404/460")
		w.same("receive on the P2P API", peer.poll(0), "404/480")
		w.same("a wrong method there", peer.do(http.MethodDelete, "/registry", nil), "405/480")

		n.access.Client = nil
		n.restart()
		w.same("an API that this socket leaves out", client.get("/info"), "404/480")
	})
}

func TestAPanicIsAnErrorObjectAndKeepsItsValueOutOfTheLog(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north)
		n.config.Subtrees = []ucrm.Subtree{{Root: "1.1.9", Resolve: func(ucri.OID) (ucrm.Member, bool) { panic("patient data") }}}
		u := n.start().client(fire)
		w.same("the request", u.try(note(fire, "1.1.9.1", "x")), "500/491")
		w.same("the next request", u.try(note(fire, rescue, "x")), 200)
		w.contains("the log", &n.log, "a request panicked")
		w.same("the value is logged", strings.Contains(n.log.String(), "patient data"), false)
	})
}

func TestLimitsRefuseByName(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		n.config.Limits = ucrm.Limits{MaxRequestBytes: 2000, MaxDepth: 8, MaxWaiting: 2}
		s.start()
		u, peer := n.start().client(fire), n.peer(south)
		refused := func(what string, answer reply, want, limit string) {
			w.Helper()
			w.same(what, answer, want)
			w.contains(what, answer.explanation(), "limit of "+limit)
		}
		padded := func(size int) string {
			text := note(fire, fire, "x").text()
			return text + strings.Repeat(" ", size-len(text))
		}
		w.same("at the size limit", u.try(padded(2000)), 200)
		refused("past it", u.try(padded(2001)), "400/460", "2000")
		refused("past it in chunks", u.do(http.MethodPost, "/messaging/send", io.MultiReader(strings.NewReader(padded(2001)))), "400/460", "2000")
		refused("past it from a peer", peer.try(padded(2001)), "400/480", "2000")

		deep := strings.Repeat("[", 9) + strings.Repeat("]", 9)
		refused("a deep body", u.try(deep), "400/465", "8")
		refused("deep data", u.try(note(fire, rescue, "x").with("payload.data", deep)), "400/465", "8")

		first := u.send(note(fire, rescue, "1"))
		u.send(note(fire, rescue, "2"))
		refused("a full queue", u.try(note(fire, rescue, "3")), "500/491", "2")
		refused("a full queue, for a peer", peer.try(note(police, rescue, "3")), "500/491", "2")
		u.send(first)
		u.send(note(fire, fire, "another queue"))
		w.same("nothing old is dropped", gists(n.client(rescue).take()), "[1 2]")
		u.send(note(fire, rescue, "3"))
	})
}

func TestEncryptedPayloadsNeedLeave(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north)
		n.config.Subtrees = []ucrm.Subtree{{Root: "1.1.9", Apps: apps()}}
		u := n.start().client(fire)
		sealed := func(to ucri.OID) message {
			return note(fire, to, "").with("payload.contentType", "application/jose").with("payload.data", "a.b.c.d.e")
		}
		w.same("by default", u.try(sealed(rescue)), "400/464")
		n.config.AllowEncrypted = true
		n.reconfigure()
		w.same("to a subtree", u.try(sealed("1.1.9")), "400/464")
		u.send(sealed(rescue))
		w.same("data", n.client(rescue).await(1)[0].Payload.Data, "a.b.c.d.e")
	})
}
