package ucrm_test

import (
	"bytes"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/ucri"
)

// testerAgent tells a test's requests from those of a UCRM.
const testerAgent = "tester"

// user calls an API with plain HTTP, so that nothing of ucrm/client hides a fault.
type user struct {
	w      *world
	oid    ucri.OID
	base   string
	http   *http.Client
	header http.Header
}

type reply struct {
	status int
	header http.Header
	body   []byte
}

// String gives the status and any UCRI code, as in 400/470.
func (r reply) String() string {
	if code := decode[ucri.Error](r.body).Code; code != 0 {
		return fmt.Sprintf("%d/%d", r.status, code)
	}
	return fmt.Sprint(r.status)
}

func (r reply) explanation() string { return decode[ucri.Error](r.body).Message }

// decode gives the zero value for what is no T.
func decode[T any, Text string | []byte](text Text) (value T) {
	_ = json.Unmarshal([]byte(text), &value)
	return value
}

// visitor has not logged in.
func (n *node) visitor(basePath, from string, certificates ...tls.Certificate) *user {
	return &user{w: n.w, base: "https://" + n.address + basePath, http: n.w.httpClient(from, certificates...), header: http.Header{"User-Agent": {testerAgent}}}
}

func (n *node) client(oid ucri.OID) *user {
	n.w.Helper()
	return n.visitor(ucri.ClientBasePath, "127.0.0.1").as(oid)
}

// peer acts as another UCRM.
func (n *node) peer(oid ucri.OID) *user {
	n.w.Helper()
	return n.visitor(ucri.PeerBasePath, "127.0.0.1", n.w.certificate(oid)).as(oid)
}

func (u *user) as(oid ucri.OID) *user {
	u.w.Helper()
	answer := u.logIn(string(oid), password(oid))
	u.w.same("login of "+string(oid), answer, 200)
	u = u.with("Authorization", "Bearer "+tokenIn(answer))
	u.oid = oid
	return u
}

func tokenIn(r reply) string { return decode[map[string]string](r.body)["token"] }

func basic(username, password string) string {
	return base64.StdEncoding.EncodeToString([]byte(username + ":" + password))
}

func (u *user) logIn(username, password string) reply {
	return u.with("Authorization", "Basic "+basic(username, password)).get("/token")
}

func (u *user) with(header, value string) *user {
	changed := *u
	changed.header = u.header.Clone()
	changed.header.Set(header, value)
	return &changed
}

// at is the same user, with the same token, on another node.
func (u *user) at(n *node) *user {
	moved := *u
	moved.base = "https://" + n.address + must(url.Parse(u.base)).Path
	return &moved
}

func (u *user) get(path string) reply { return u.do(http.MethodGet, path, nil) }

// post sends a string as it is, and anything else as JSON.
func (u *user) post(path string, body any) reply {
	if text, ok := body.(string); ok {
		return u.do(http.MethodPost, path, strings.NewReader(text))
	}
	return u.do(http.MethodPost, path, bytes.NewReader(must(json.Marshal(body))))
}

// do gives the status 0 if there was no answer.
func (u *user) do(method, path string, body io.Reader) reply {
	request := must(http.NewRequestWithContext(u.w.Context(), method, u.base+path, body))
	request.Header = u.header.Clone()
	request.Header["Idempotency-Key"] = nil // lets net/http replace a connection that a restart has closed
	response, err := u.http.Do(request)
	if err != nil {
		return reply{}
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Header, text}
}

func (u *user) try(body any) reply { return u.post("/messaging/send", body) }

func (u *user) send(m message) message {
	u.w.Helper()
	if answer := u.try(m); answer.status != http.StatusOK {
		u.w.Errorf("sending: %v %s", answer, answer.body)
	}
	return m
}

func (u *user) poll(maxDelay int) reply {
	return u.post("/messaging/receive", message{"destinations": []ucri.OID{u.oid}, "maxDelay": maxDelay})
}

func (r reply) messages() []ucri.Received {
	return decode[struct {
		Messages []ucri.Received `json:"messages"`
	}](r.body).Messages
}

func (u *user) commit(upTo int64) reply {
	return u.post("/messaging/commit", message{"destination": u.oid, "sequenceId": upTo})
}

// take receives and commits what waits now.
func (u *user) take() []ucri.Received {
	u.w.Helper()
	return u.takeWithin(0)
}

func (u *user) takeWithin(maxDelay int) []ucri.Received {
	u.w.Helper()
	answer := u.poll(maxDelay)
	messages := answer.messages()
	if len(messages) == 0 {
		u.w.same("an empty queue", answer, 204)
		return nil
	}
	for _, m := range messages {
		if err := official().checkTransportData(m.Payload); err != nil {
			u.w.Errorf("a receipt breaks the official schema: %v", err)
		}
	}
	u.w.same("commit", u.commit(messages[len(messages)-1].SequenceID), 204)
	return messages
}

// await takes messages until it has count of them.
func (u *user) await(count int) (messages []ucri.Received) {
	u.w.Helper()
	for start := time.Now(); len(messages) < count && time.Since(start) < testenv.Patience && !u.w.Failed(); {
		messages = append(messages, u.takeWithin(5)...)
	}
	u.w.same("messages for "+string(u.oid), len(messages), count)
	return messages
}

func (u *user) registry() []ucri.Participant {
	return decode[map[string][]ucri.Participant](u.get("/registry").body)["commParticipants"]
}

func (u *user) known() []ucri.OID {
	return each(u.registry(), func(p ucri.Participant) ucri.OID { return p.ID })
}

func (u *user) record(oid ucri.OID) ucri.Participant {
	return decode[ucri.Participant](u.get("/registry/" + string(oid)).body)
}

func (u *user) state() ucri.OperatingStatus {
	u.w.Helper()
	answer := u.get("/info")
	u.w.same("/info", answer, 200)
	return decode[ucri.Info](answer.body).Status
}
