package client_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const (
	sendPath     = "/messaging/send"
	unauthorized = `{"code":475,"reason":"Not authorized"}`
	invalid      = `{"code":464,"reason":"Invalid payload"}`
)

func TestNewRefusesABadConfigWithoutShowingSecrets(t *testing.T) {
	for _, config := range []client.Config{
		{URL: "ucrm.invalid:8443"},
		{URL: "https://user:secret@ucrm.invalid"},
		{URL: "https://user:secret%@ucrm.invalid"},
		{URL: "https://ucrm.invalid/?secret"},
		{URL: "https://ucrm.invalid", Username: "a:b"},
		{URL: "https://ucrm.invalid", Style: "fancy"},
	} {
		if _, err := client.New(config); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%+v: got %v", config, err)
		}
	}
}

func TestOnlyTheUCRMsOwnVerdictIsFinal(t *testing.T) {
	for _, c := range []struct {
		name, path string
		handler    http.HandlerFunc
		final      bool
	}{
		{"refusal", sendPath, reply(400, invalid), true},
		{"wordy refusal", sendPath, reply(400, `{"code":464,"reason":"x","message":"`+strings.Repeat("ü", 1<<16)+`"}`), true},
		{"proxy's 400", sendPath, reply(400, "<html>"), false},
		{"proxy's 400 in JSON", sendPath, reply(400, `{"code":400,"reason":"Bad Request"}`), false},
		{"proxy's 200", sendPath, reply(200, "<html>"), false},
		{"200 cut short", sendPath, reply(200, `{"messageId":`), false},
		{"200 with a list", sendPath, reply(200, `[]`), false},
		{"204", sendPath, reply(204, ""), false},
		{"wrong base path", sendPath, reply(404, invalid), false},
		{"busy", sendPath, reply(429, invalid), false},
		{"failing", sendPath, reply(500, `{"code":491,"reason":"Internal"}`), false},
		{"token never accepted", sendPath, reply(401, unauthorized), false},
		{"redirect", sendPath, http.RedirectHandler("/info", http.StatusTemporaryRedirect).ServeHTTP, false},
		{"hang-up", sendPath, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, false},
		{"endless answer", sendPath, reply(200, `{"messageId":"x"}`+strings.Repeat(" ", 2<<20)), false},
		{"login refused", "/token", reply(400, invalid), false},
		{"wrong password", "/token", reply(401, unauthorized), false},
		{"token with a line break", "/token", reply(200, `{"token":"a\nb"}`), false},
	} {
		t.Run(c.name, func(t *testing.T) {
			fake := newFake()
			fake.on(sendPath, reply(200, `{"messageId":"x"}`))
			fake.on(c.path, c.handler)
			ucrm := fake.onLoopback(t)
			sent, sendErr := ucrm.Send(t.Context(), note("a"))
			for _, err := range []error{sendErr, ucrm.Forward(t.Context(), []byte("{}"))} {
				cause, final := client.Refusal(err)
				if err == nil || final != c.final || final && (cause.Code != 464 || !errors.Is(err, cause) || len(err.Error()) > 3000) {
					t.Errorf("got %.200v, final = %v", err, final)
				}
			}
			if sent.MessageID == "" {
				t.Error("the envelope has no id to be sent again with")
			}
		})
	}
}

func TestAProxysPageIsNoAnswer(t *testing.T) {
	for _, page := range []string{"<html>", "", "null", `{"status":"maintenance"}`} {
		fake := newFake()
		for _, path := range []string{"/info", "/registry", "/registry/1.2", "/messaging/receive", "/messaging/commit"} {
			fake.on(path, reply(200, page))
		}
		ucrm, errs := fake.inMemory(t), map[string]error{}
		_, errs["Info"] = ucrm.Info(t.Context())
		_, errs["Registry"] = ucrm.Registry(t.Context())
		_, errs["Participant"] = ucrm.Participant(t.Context(), "1.2")
		_, errs["Receive"] = ucrm.Receive(t.Context(), client.Query{})
		if !strings.HasPrefix(page, "{") {
			errs["Commit"] = ucrm.Commit(t.Context(), "1.2", 1)
		}
		for call, err := range errs {
			if e, ok := errors.AsType[*client.Error](err); !ok || e.HTTPStatus != 200 || errors.Unwrap(e) != nil {
				t.Errorf("%s on %q: got %v", call, page, err)
			}
		}
	}
}

func TestForwardPostsTheVeryBytes(t *testing.T) {
	envelope := []byte("{ \"timeout\": 60.0, \"later\": \"\\u00fc\" }\n")
	fake := newFake()
	fake.on(sendPath, func(w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); !bytes.Equal(body, envelope) || r.Header.Get("Content-Type") != "application/json" {
			t.Errorf("got %q with %v", body, r.Header)
		}
		reply(200, "{}")(w, r)
	})
	check(t, fake.onLoopback(t).Forward(t.Context(), envelope))
}

func TestCallersShareOneTokenAndOneRenewal(t *testing.T) {
	fake := newFake()
	fake.on(sendPath, func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.Header.Get("Authorization"), ".1") {
			reply(401, unauthorized)(w, r)
			return
		}
		reply(200, "{}")(w, r)
	})
	ucrm := fake.onLoopback(t)
	var callers sync.WaitGroup
	for range 32 {
		callers.Go(func() {
			if err := ucrm.Forward(t.Context(), []byte("{}")); err != nil {
				t.Error(err)
			}
		})
	}
	callers.Wait()
	if logins := fake.count("/token"); logins != 2 {
		t.Errorf("%d logins, want 2", logins)
	}
}

func TestATokenIsRenewedBeforeItLapses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fake := newFake()
		ucrm := fake.inMemory(t)
		for _, want := range []int{1, 1, 2, 2, 3} {
			_, err := ucrm.Info(t.Context())
			check(t, err)
			if logins := fake.count("/token"); logins != want {
				t.Fatalf("%d logins, want %d", logins, want)
			}
			time.Sleep(29 * time.Minute)
		}
	})
}

func TestASilentUCRMIsGivenUpOn(t *testing.T) {
	for _, path := range []string{"/token", "/messaging/receive"} {
		synctest.Test(t, func(t *testing.T) {
			fake := newFake()
			fake.on(path, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
			start := time.Now()
			_, err := fake.inMemory(t).Receive(t.Context(), client.Query{Wait: 20 * time.Second})
			if !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != 50*time.Second {
				t.Errorf("%s: got %v after %v", path, err, time.Since(start))
			}
		})
	}
}

func TestABadRecordCostsOnlyItself(t *testing.T) {
	fake := newFake()
	fake.on("/registry", reply(200, "{\"commParticipants\":[{\"id\":\"1\",\"id\":\"2\"},7,{\"id\":\"\xff\"},{\"id\":\"1.2\"}]}"))
	ucrm := fake.inMemory(t)

	records, err := ucrm.RegistryRecords(t.Context())
	if err != nil || len(records) != 4 || string(records[0]) != `{"id":"1","id":"2"}` {
		t.Errorf("got %q, %v", records, err)
	}
	participants, err := ucrm.Registry(t.Context())
	if err == nil || len(participants) != 1 || participants[0].ID != ucri.OID("1.2") {
		t.Errorf("got %v, %v", participants, err)
	}
}
