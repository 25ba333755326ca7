package ucrm_test

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

const awkwardPassword = "a:b+c %41&ü"

func TestBasicLoginGivesAJWTForOneHour(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		u := n.client(fire)
		parts := strings.Split(strings.TrimPrefix(u.header.Get("Authorization"), "Bearer "), ".")
		w.same("header", decode[map[string]string](must(base64.RawURLEncoding.DecodeString(parts[0]))), "map[alg:HS256 typ:JWT]")
		claims := decode[map[string]any](must(base64.RawURLEncoding.DecodeString(parts[1])))
		w.same("iat", claims["iat"], float64(time.Now().Unix()))
		w.same("exp", claims["exp"], float64(time.Now().Unix()+3600))

		n.stop()
		w.pass(time.Hour - time.Second)
		n.start()
		w.same("after a restart, in its last second", u.get("/info"), 200)
		w.pass(time.Second)
		w.same("after an hour", u.get("/info"), "401/475")
		w.contains("the reason", u.get("/info").explanation(), "expired")
	})
}

func TestLoginTakesWhatRealClientsSend(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north)
		hash := string(must(bcrypt.GenerateFromPassword([]byte(awkwardPassword), bcrypt.MinCost)))
		n.config.Accounts = []ucrm.Account{{Username: "plain", Password: awkwardPassword}, {Username: "hashed", PasswordHash: hash}}
		visitor := n.start().visitor(ucri.ClientBasePath, "127.0.0.1").with("Content-Type", "application/json")
		for _, username := range []string{"plain", "hashed"} {
			answer := visitor.with("Authorization", "basic "+basic(username, awkwardPassword)).get("/token")
			w.same(username+" login", answer, 200)
			w.same(username+" caching", answer.header.Get("Cache-Control"), "no-store")
			w.same(username+" token", visitor.with("Authorization", "bearer "+tokenIn(answer)).get("/info"), 200)
			w.same(username+" cut at the colon", visitor.logIn(username, "a"), "401/475")
		}
		w.same("the hash as the password", visitor.logIn("hashed", hash), "401/475")
		w.same("no password", visitor.logIn("plain", ""), "401/475")
		w.same("no name", visitor.logIn("", ""), "401/475")
		w.contains("no header", visitor.get("/token").header.Get("WWW-Authenticate"), "Basic")
		w.same("an unknown name", visitor.logIn("other", "x").explanation(), visitor.logIn("plain", "x").explanation())
	})
}

func TestStockOAuthLibraryGetsATokenOnBothAPIs(t *testing.T) {
	simulate(t, func(w *world) {
		n, _ := w.pair()
		n.config.Accounts[0].Password, n.config.Peers[0].Account.Password = awkwardPassword, awkwardPassword
		n.start()
		for base, oid := range map[string]ucri.OID{ucri.ClientBasePath: fire, ucri.PeerBasePath: south} {
			visitor := n.visitor(base, "127.0.0.1", w.certificate(oid))
			ctx := context.WithValue(w.Context(), oauth2.HTTPClient, visitor.http)
			for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
				config := clientcredentials.Config{TokenURL: visitor.base + "/token", ClientID: string(oid), ClientSecret: awkwardPassword, AuthStyle: style}
				token, err := config.Token(ctx)
				w.ok(err)
				w.same("lifetime", time.Until(token.Expiry), time.Hour)
				visitor.http = config.Client(ctx)
				w.same("/info", visitor.get("/info"), 200)

				config.ClientSecret = "wrong"
				_, err = config.Token(ctx)
				if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); !ok || refusal.ErrorCode != "invalid_client" {
					w.Errorf("a wrong secret gave %v", err)
				}
			}
		}
	})
}

func TestOAuthFormIsChecked(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north)
		n.config.Accounts[0].Password = awkwardPassword
		form := n.start().visitor(ucri.ClientBasePath, "127.0.0.1").
			with("Content-Type", "application/x-www-form-urlencoded").with("Authorization", "Basic "+basic(string(fire), awkwardPassword))
		for body, want := range map[string]string{
			"grant_type=client_credentials": "200 <nil>",
			"grant_type=password":           "400/460 unsupported_grant_type",
			"":                              "400/460 invalid_request",
			"grant_type=client_credentials&x=" + strings.Repeat("x", 20_000): "400/460 invalid_request",
		} {
			answer := form.post("/token", body)
			w.same(fmt.Sprintf("%.40s", body), fmt.Sprint(answer, " ", decode[map[string]any](answer.body)["error"]), want)
		}
	})
}

func TestEveryRouteNeedsATokenOfItsOwnAPI(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		// One name and password on both APIs, and on both UCRMs.
		twin := ucrm.Account{Username: string(south), Password: password(south), OIDs: []ucri.OID{fire}}
		n.config.Accounts = append(n.config.Accounts, twin)
		s.config.Accounts = append(s.config.Accounts, ucrm.Account{Username: twin.Username, Password: twin.Password})
		client, peer, foreign := n.start().client(south), n.peer(south), s.start().client(south)
		shared := []string{"GET /info", "GET /registry", "POST /messaging/send"}
		for u, routes := range map[*user][]string{
			peer:   shared,
			client: append(slices.Clip(shared), "GET /registry/1.1", "POST /messaging/receive", "POST /messaging/commit"),
		} {
			own := u.header.Get("Authorization")
			for name, authorization := range map[string]string{
				"none":           "",
				"Basic":          "Basic " + basic(twin.Username, twin.Password),
				"garbage":        "Bearer garbage",
				"unsigned":       own[:strings.LastIndex(own, ".")+1],
				"another UCRM's": foreign.header.Get("Authorization"),
				"another API's":  map[*user]*user{peer: client, client: peer}[u].header.Get("Authorization"),
			} {
				for _, route := range routes {
					method, path, _ := strings.Cut(route, " ")
					answer := u.with("Authorization", authorization).do(method, path, strings.NewReader("not JSON"))
					w.same(name+" at "+route, answer, "401/475")
					w.same("challenge", answer.header.Get("WWW-Authenticate"), "Bearer")
				}
			}
		}
		w.same("a client's login on the P2P API", peer.logIn(string(fire), password(fire)), "401/475")
	})
}

func TestATokenEndsWithItsAccountOrPassword(t *testing.T) {
	simulate(t, func(w *world) {
		n, _ := w.pair()
		n.addClient("1.1.3")
		removed, changed, kept, peer := n.start().client(fire), n.client(rescue), n.client("1.1.3"), n.peer(south)
		n.removeClient(fire)
		n.config.Accounts[0].Password, n.config.Peers = "new", nil
		n.reconfigure()
		w.same("tokens", []reply{removed.get("/info"), changed.get("/info"), peer.get("/info"), kept.get("/info")}, "[401/475 401/475 401/475 200]")
		w.same("the new password", changed.logIn(string(rescue), "new"), 200)
	})
}

func TestFailedLoginsAreSlowedAndRecorded(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		working, mistaken, other := n.client(fire), n.visitor(ucri.ClientBasePath, "127.0.0.1"), n.visitor(ucri.ClientBasePath, "127.0.0.2")
		var waits []time.Duration
		for range 9 {
			waits = append(waits, timed(func() { w.same("a wrong password", mistaken.logIn(string(rescue), "hunter2"), "401/475") }))
		}
		w.same("waits", waits, "[0s 0s 0s 250ms 500ms 1s 2s 4s 4s]")

		swapped := background(func() reply { return mistaken.logIn("hunter2", string(rescue)) })
		w.pass(time.Second)
		w.same("meanwhile, another address", timed(func() { other.as(rescue) }), "0s")
		w.same("meanwhile, a token", timed(func() { working.state() }), "0s")
		w.same("name and password swapped", swapped(), "401/475")
		w.same("nobody is locked out", mistaken.logIn(string(rescue), password(rescue)).status, http.StatusOK)

		trail := must(n.Trace(w.Context(), "", 100))
		failures := slices.DeleteFunc(slices.Clone(trail), func(e audit.Entry) bool { return e.Step != audit.LoginFailed })
		w.same("failures in the trail", len(failures), 10)
		w.same("the first", failures[0].Actor+": "+failures[0].Detail, "1.1.2: client API, from 127.0.0.1")
		if strings.Contains(fmt.Sprint(trail, &n.log), "hunter2") {
			w.Error("a password was recorded")
		}
	})
}

func TestALoginWithoutATurnMayBeRepeated(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		var failures []func() reply
		for range 20 {
			failures = append(failures, background(func() reply { return n.visitor(ucri.ClientBasePath, "127.0.0.1").logIn(string(rescue), "hunter2") }))
		}
		w.pass(100 * time.Millisecond)
		neighbour := n.visitor(ucri.ClientBasePath, "127.0.0.1")
		w.same("another account at the same address", timed(func() { neighbour.as(fire) }), "0s")
		w.same("behind twenty failures", neighbour.logIn(string(rescue), password(rescue)), "500/491")
		for _, failure := range failures {
			failure()
		}
		w.same("after them", neighbour.logIn(string(rescue), password(rescue)).status, http.StatusOK)
	})
}
