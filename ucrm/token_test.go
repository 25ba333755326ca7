package ucrm_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"ucrigw/ucrm/ucri"
)

func TestA405NamesTheAllowedMethods(t *testing.T) {
	simulate(t, func(w *world) {
		u := w.newNode(north).start().visitor("", "127.0.0.1")
		for request, want := range map[string]string{
			"DELETE /token":                                   "GET, POST",
			"PUT " + ucri.PeerBasePath + "/token":             "GET, POST",
			"GET " + ucri.ClientBasePath + "/messaging/send":  "POST",
			"POST " + ucri.ClientBasePath + "/registry/1.1.1": "GET",
			"BREW " + ucri.PeerBasePath + "/info":             "GET",
		} {
			method, path, _ := strings.Cut(request, " ")
			answer := u.do(method, path, nil)
			w.same(request, []any{answer.status, answer.header.Get("Allow")}, []any{http.StatusMethodNotAllowed, want})
		}
	})
}

func TestTheTokenAtTheRootIsForTheAccountsOwnAPI(t *testing.T) {
	simulate(t, func(w *world) {
		n, _ := w.startPair()
		for oid, base := range map[ucri.OID]string{fire: ucri.ClientBasePath, south: ucri.PeerBasePath} {
			root := n.visitor("", "127.0.0.1", w.certificate(oid))
			form := root.with("Content-Type", "application/x-www-form-urlencoded")
			for _, answer := range []reply{
				root.logIn(string(oid), password(oid)),
				form.post("/token", "grant_type=client_credentials&client_id="+string(oid)+"&client_secret="+password(oid)),
			} {
				token := decode[struct {
					Token string `json:"token"`
				}](answer.body).Token
				w.same("with the token of "+string(oid), root.with("Authorization", "Bearer "+token).get(base+"/info"), 200)
			}
			w.same("a wrong password", root.logIn(string(oid), "wrong"), "401/475")
		}
		w.same("a peer without its certificate", n.visitor("", "127.0.0.1").logIn(string(south), password(south)), "401/475")
	})
}

func TestAPeersTokensLastAsLongAsConfigured(t *testing.T) {
	simulate(t, func(w *world) {
		n, _ := w.pair()
		n.config.Peers[0].Account.TokenLifetime = 62 * time.Minute
		n.start()
		peer, client := n.peer(south), n.client(fire)
		w.pass(61 * time.Minute)
		w.same("after 61 minutes", []reply{peer.get("/info"), client.get("/info")}, "[200 401/475]")
		w.pass(time.Minute)
		w.same("after 62", peer.get("/info"), "401/475")
	})
}
