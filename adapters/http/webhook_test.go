package http

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/credentials"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
)

func listenBlock(address, more string) string {
	return fmt.Sprintf("listen: {address: %q, plaintext: true}\n%s", address, more)
}

func startWebhook(t *testing.T, more string) (h *harness.Harness, url string) {
	address := testenv.FreeAddress(t)
	return harness.Connect(t, Plugin(), listenBlock(address, more), "#"), "http://" + address
}

// post takes headers as names and values in turn.
func post(t *testing.T, url, body string, headers ...string) (status int, answer string) {
	t.Helper()
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body))
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, strings.TrimSpace(string(text))
}

func TestEachKindOfCredentialNamesItsCallerAndIsNotStored(t *testing.T) {
	h, url := startWebhook(t, `callers:
  - {name: bearer, token: hunter2-a}
  - {name: basic, username: kiel, password: hunter2-ö}
  - {name: header, token: hunter2-c, header: x-api-key}
  - {name: query, token: hunter2+d, query: key}
  - {name: body, token: hunter2/e, body_field: authorization}`)
	for i, c := range []struct {
		caller, query, body, stored string
		headers                     []string
	}{
		{caller: "bearer", headers: []string{"Authorization", "bearer  hunter2-a"}},
		{caller: "basic", headers: []string{"Authorization", credentials.Basic("kiel", "hunter2-ö")}},
		{caller: "header", headers: []string{"X-API-Key", "hunter2-c"}},
		{caller: "query", query: "?a=b&key=hunter2%2Bd", headers: []string{"X-Original-Uri", "/x?key=hunter2%2Bd"}},
		{caller: "query", query: "?key=hunter2+d"},
		{caller: "body", body: "\ufeff{\"a\": 1,\r\n \"authorization\" : \"hunter2\\/e\"}", stored: "\ufeff{\"a\": 1,\r\n \"authorization\" : \"\"}"},
		{caller: "body", body: "{\"a\": \"M\xf6we\n\",, \"authorization\":\"hunter2/e\"", stored: "{\"a\": \"M\xf6we\n\",, \"authorization\":\"\""},
		{caller: "body", body: "a=1&authorization=hunter2%2Fe&b=2", stored: "a=1&authorization=&b=2"},

		{},
		{headers: []string{"Authorization", "Bearer "}},
		{headers: []string{"Authorization", "Bearer hunter2-c"}},
		{headers: []string{"Authorization", credentials.Basic("other", "hunter2-ö")}},
		{query: "?key=hunter2-a"},
		{body: `{"authorization": "", "other": "hunter2/e"}`},
	} {
		// A path for each, so that the throttle has no reason to wait.
		topic := fmt.Sprint("alarm/", i)
		status, answer := post(t, url+"/"+topic+c.query, c.body, c.headers...)
		taken := h.Take()
		if c.caller == "" {
			if status != http.StatusUnauthorized || len(taken) > 0 {
				t.Errorf("%+v: %d %s, and %d stored", c, status, answer, len(taken))
			}
			continue
		}
		if status != http.StatusOK || len(taken) != 1 {
			t.Fatalf("%+v: %d %s, and %d stored", c, status, answer, len(taken))
		}
		if d := taken[0]; d.Caller != c.caller || d.Topic != topic || string(d.Payload) != c.stored || strings.Contains(fmt.Sprint(d.Headers), "hunter2") || d.Headers["Authorization"] != "" {
			t.Errorf("%+v gave %q from %q on %q with %v", c, d.Payload, d.Caller, d.Topic, d.Headers)
		}
	}
	if strings.Contains(h.Journal(), "hunter2") || !strings.Contains(h.Journal(), "status=401") {
		t.Errorf("the log has a secret, or no refusal:\n%s", h.Journal())
	}
}

func TestACertificateNamesItsCaller(t *testing.T) {
	certificates := testenv.NewCertificates(t)
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: certificates.Client, DisableKeepAlives: true}}
	for callers, want := range map[string]string{
		"": "client",
		"callers: [{name: luebeck, certificate: other}, {name: kiel, certificate: client}]": "kiel",
		"callers: [{name: luebeck, certificate: other}]":                                    "",
		"callers: [{name: kiel, certificate: client, token: also}]":                         "",
	} {
		address := testenv.FreeAddress(t)
		block := fmt.Sprintf("listen: {address: %q, tls: {cert_file: %q, key_file: %q, client_ca_file: %q}}\n%s",
			address, certificates.ServerCertFile, certificates.ServerKeyFile, certificates.CAFile, callers)
		h := harness.Connect(t, Plugin(), block, "#")
		response, err := client.Post("https://"+address+"/alarm", jsonType, strings.NewReader("{}"))
		if err != nil {
			t.Fatal(err)
		}
		_ = response.Body.Close()
		var got string
		for _, delivery := range h.Take() {
			got += delivery.Caller
		}
		if got != want || (response.StatusCode == http.StatusOK) != (want != "") {
			t.Errorf("%s: %s from %q, want %q", callers, response.Status, got, want)
		}
		if err := harness.Prepare(t, Plugin(), block).Check(t.Context(), []string{"#"}); err != nil {
			t.Errorf("Check beside the running listener: %v", err)
		}
	}
}

func TestPathsAndAddressesLimitACaller(t *testing.T) {
	h, url := startWebhook(t, "callers: [{name: kiel, token: t, query: key, paths: [/alarm/kiel/]}]")
	for path, want := range map[string]int{
		"/alarm/kiel/": 200, "//alarm/kiel/s%C3%BCd": 200, "/alarm/kiel2": 403, "/alarm/kiel/%2E%2E/luebeck": 403, "/alarm/kiel/%00": 400,
	} {
		if status, answer := post(t, url+path+"?key=t", path); status != want {
			t.Errorf("%s: %d %s, want %d", path, status, answer, want)
		}
	}
	for _, delivery := range h.Take() {
		if delivery.Topic != "alarm/kiel" && delivery.Topic != "alarm/kiel/süd" {
			t.Errorf("%s has the topic %q", delivery.Payload, delivery.Topic)
		}
	}

	_, url = startWebhook(t, "allow: [192.0.2.7]")
	if status, _ := post(t, url+"/alarm", "", "X-Forwarded-For", "192.0.2.7"); status != http.StatusForbidden {
		t.Errorf("a sender that only claims a listed address gets %d", status)
	}
}

func TestASendersIDIsThePositionAndARepetitionLooksTheSame(t *testing.T) {
	h, url := startWebhook(t, "callers: [{name: a, token: a, query: key}, {name: b, token: b, query: key}]")
	post(t, url+"/alarm?key=a", "x", "Idempotency-Key", "1", "X-Request-Id", "first", "X-Kind", "fire")
	post(t, url+"/alarm?key=a", "x", "Idempotency-Key", "1", "X-Request-Id", "second", "X-Kind", "fire")
	post(t, url+"/alarm?key=b", "x", "Idempotency-Key", "1")
	post(t, url+"/alarm?key=a", "x")
	got := h.Take()
	if diff := cmp.Diff(got[0], got[1]); diff != "" || got[0].Position == "" || got[0].Headers["X-Kind"] != "fire" {
		t.Errorf("the first is %+v, and its repetition differs by: %s", got[0], diff)
	}
	if got[2].Position == got[0].Position || got[3].Position != "" {
		t.Errorf("another caller's id gives %q, and no id %q", got[2].Position, got[3].Position)
	}
}

func TestOnlyAWholeBodyWithinTheLimitIsStored(t *testing.T) {
	h, url := startWebhook(t, "allow: [127.0.0.1]\nmax_body_bytes: 10")
	for request, want := range map[string]string{
		"Content-Length: 10\r\n\r\n0123456789":                            "200",
		"Content-Length: 99999999999\r\n\r\n":                             "413",
		"Transfer-Encoding: chunked\r\n\r\nb\r\n0123456789a\r\n0\r\n\r\n": "413",
		"Content-Length: 10\r\n\r\n01234":                                 "408",
	} {
		conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(conn, "POST /alarm HTTP/1.1\r\nHost: x\r\nConnection: close\r\n"+request)
		_ = conn.(*net.TCPConn).CloseWrite()
		if answer, _ := io.ReadAll(conn); !strings.HasPrefix(string(answer), "HTTP/1.1 "+want) {
			t.Errorf("%q gives %q, want %s", request, answer, want)
		}
		_ = conn.Close()
	}
	h.Expect(harness.Message("alarm", "0123456789"))
	h.AwaitNotice(adapters.Gap, "max_body_bytes")
}

func TestASenderThatWritesAllBeforeItReadsGetsItsRefusal(t *testing.T) {
	_, url := startWebhook(t, "allow: [127.0.0.1]")
	conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	const size = 12 << 20
	if _, err := fmt.Fprintf(conn, "POST /alarm HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n%s", size, make([]byte, size)); err != nil {
		t.Fatal(err)
	}
	if answer, _ := io.ReadAll(conn); !strings.HasPrefix(string(answer), "HTTP/1.1 413") {
		t.Errorf("the answer is %q", answer)
	}
}

func TestAPortThatAnotherProgramHoldsIsNamedAndTakenOnceFree(t *testing.T) {
	address := testenv.FreeAddress(t)
	socket, err := net.Listen("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	other := &http.Server{Handler: http.NotFoundHandler()}
	go func() { _ = other.Serve(socket) }()
	h := harness.Prepare(t, Plugin(), listenBlock(address, "allow: [127.0.0.1]"), "#")
	harness.MustContain(t, h.Check(t.Context(), []string{"#"}), "stop what is using the address")
	h.Start()
	h.AwaitDown("stop what is using the address")
	_ = other.Close()
	h.AwaitConnected()
}

// submitFunc is a gateway of which the handler needs Submit alone.
type submitFunc struct {
	adapters.Gateway
	submit func(context.Context) (adapters.Result, error)
}

func (g submitFunc) Submit(ctx context.Context, _ []adapters.Delivery) ([]adapters.Result, error) {
	result, err := g.submit(ctx)
	return []adapters.Result{result}, err
}

// handlerFor returns a function that posts without a socket, so that tests can use virtual time.
func handlerFor(t *testing.T, submit func(context.Context) (adapters.Result, error)) func(token, body string) *httptest.ResponseRecorder {
	block := listenBlock("127.0.0.1:9000", "callers: [{name: a, token: right}, {name: b, token: other, body_field: secret}]")
	a, err := harness.New(Plugin(), block, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	h := newHandler(a.(*adapter).webhook, submitFunc{submit: submit})
	return func(token, body string) *httptest.ResponseRecorder {
		request, answer := httptest.NewRequest(http.MethodPost, "/alarm", strings.NewReader(body)), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+token)
		h.ServeHTTP(answer, request)
		return answer
	}
}

func TestTheAnswerSaysWhatTheStoreDid(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for want, result := range map[string]adapters.Result{
			`200 {"outcome":"accepted"}`:                                    {Outcome: adapters.Accepted},
			`200 {"outcome":"duplicate","reason":"seen"}`:                   {Outcome: adapters.Duplicate, Reason: "seen"},
			`422 {"outcome":"dead_letter","reason":"bad","dead_letter":17}`: {Outcome: adapters.DeadLetter, Reason: "bad", DeadLetterID: 17},
		} {
			answer := handlerFor(t, func(context.Context) (adapters.Result, error) { return result, nil })("right", "x")
			if got := fmt.Sprint(answer.Code, " ", strings.TrimSpace(answer.Body.String())); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		}
		answer := handlerFor(t, func(ctx context.Context) (adapters.Result, error) {
			<-ctx.Done()
			return adapters.Result{}, ctx.Err()
		})("right", "x")
		if answer.Code != http.StatusServiceUnavailable || answer.Header().Get("Retry-After") == "" {
			t.Errorf("a store that hangs gives %d with %v", answer.Code, answer.Header())
		}
	})
}

func TestWrongCredentialsAreSlowedButAKnownCallerIsNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		send := handlerFor(t, func(context.Context) (adapters.Result, error) {
			return adapters.Result{Outcome: adapters.Accepted}, nil
		})
		send("right", "")
		start := time.Now()
		var wrong sync.WaitGroup
		for i := range 8 {
			wrong.Go(func() { send(fmt.Sprint("wrong", i), "") })
		}
		synctest.Wait()
		if answer := send("right", ""); answer.Code != http.StatusOK || time.Since(start) > 0 {
			t.Errorf("the caller gets %d after %v", answer.Code, time.Since(start))
		}
		if wrong.Wait(); time.Since(start) < 5*time.Second {
			t.Errorf("eight wrong tokens took %v", time.Since(start))
		}
	})
}

func TestBodiesInFlightAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stored := make(chan struct{})
		send := handlerFor(t, func(context.Context) (adapters.Result, error) {
			<-stored
			return adapters.Result{Outcome: adapters.Accepted}, nil
		})
		large := strings.Repeat("x", defaultBodyBytes)
		var waiting sync.WaitGroup
		for range minLargeRoomBytes / defaultBodyBytes {
			waiting.Go(func() { send("right", large) })
			synctest.Wait()
		}
		start := time.Now()
		if answer := send("right", large); answer.Code != http.StatusServiceUnavailable || time.Since(start) > 0 {
			t.Errorf("one more gets %d after %v", answer.Code, time.Since(start))
		}
		waiting.Go(func() {
			if answer := send("right", "alarm"); answer.Code != http.StatusOK {
				t.Errorf("a small one gets %d meanwhile", answer.Code)
			}
		})
		synctest.Wait()
		close(stored)
		waiting.Wait()
		if answer := send("right", large); answer.Code != http.StatusOK {
			t.Errorf("once there is room again, it gets %d", answer.Code)
		}
	})
}
