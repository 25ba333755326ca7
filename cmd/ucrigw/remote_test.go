package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"ucrigw/internal/pki"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// remoteRig is a UCRM behind mutual TLS. Its one account owns 1.2.3.1, whose
// key is in the file signingKey, and 1.2.3.2.
type remoteRig struct {
	t          *testing.T
	flags      []string
	signingKey string
}

func newRemoteRig(t *testing.T) *remoteRig {
	t.Helper()
	t.Setenv(passwordVariable, "ils-secret")
	r, dir := &remoteRig{t: t}, t.TempDir()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	r.check(err)
	authority, err := pki.NewAuthority("test")
	r.check(err)
	serverPair, serverErr := authority.Server()
	caller, callerErr := authority.Client("ils", "1.2.3.1", "1.2.3.2")
	keyPEM, keyErr := ucri.MarshalPrivateKey(key)
	r.check(errors.Join(serverErr, callerErr, keyErr))

	server := httptest.NewUnstartedServer(r.open(key).Handler(ucrm.HandlerOptions{Client: &ucrm.AccessPolicy{RequireCertificate: true}}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{serverPair.TLS}, ClientCAs: authority.Pool(), ClientAuth: tls.RequireAndVerifyClientCert}
	server.StartTLS()
	t.Cleanup(server.Close)

	file := func(name string, content []byte) string {
		r.check(os.WriteFile(filepath.Join(dir, name), content, 0o600))
		return filepath.Join(dir, name)
	}
	r.signingKey = file("signing.pem", keyPEM)
	r.flags = []string{
		"--url", server.URL, "--user", "ils", "--ca-file", file("ca.pem", authority.CertPEM),
		"--cert-file", file("cert.pem", caller.CertPEM), "--key-file", file("key.pem", caller.KeyPEM),
	}
	return r
}

func (r *remoteRig) open(key *rsa.PrivateKey) *ucrm.UCRM {
	apps := []ucri.App{{ID: "notification_text", Version: "1.0"}}
	u, err := ucrm.Open(r.t.Context(), ucrm.Config{
		OID: "1.2.3", Name: "Hub", DataDir: r.t.TempDir(), Key: key,
		Operator: ucrm.Operator{Name: "Example county", ShortName: "EX"},
		Participants: []ucri.Participant{
			{ID: "1.2.3.1", SystemName: "Süd", SupportedApps: apps, Key: ucri.NewJWK(&key.PublicKey)},
			{ID: "1.2.3.2", SystemName: "Nord\x1b[2J\n\u009b\u202e", SupportedApps: apps},
		},
		Accounts: []ucrm.Account{{Username: "ils", Password: "ils-secret", OIDs: []ucri.OID{"1.2.3.1", "1.2.3.2"}}},
	})
	r.check(err)
	var running sync.WaitGroup
	running.Go(func() { u.Run(r.t.Context()) })
	r.t.Cleanup(func() {
		running.Wait()
		r.check(u.Close())
	})
	return u
}

func (r *remoteRig) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// args puts the connection flags first, so that a test can override them.
func (r *remoteRig) args(line string) []string {
	words := strings.Fields(line)
	if i := slices.Index(words, "KEY"); i >= 0 {
		words[i] = r.signingKey
	}
	return slices.Concat(words[:1], r.flags, words[1:])
}

// expect runs a command and matches its output, followed by its error output, against a pattern.
func (r *remoteRig) expect(line, stdin string, status int, pattern string) {
	r.t.Helper()
	var stdout, stderr bytes.Buffer
	got := run(r.t.Context(), r.args(line), strings.NewReader(stdin), &stdout, &stderr)
	output := stdout.String() + stderr.String()
	if got != status || !regexp.MustCompile(pattern).MatchString(output) || strings.ContainsAny(output, "\x1b\x7f\u009b\u202e") {
		r.t.Errorf("%s: status %d, want %d and %s in\n%q", line, got, status, pattern, output)
	}
}

const (
	sendNote    = "send --from 1.2.3.1 --to 1.2.3.2 --message notification_text/1.0/notification "
	receiveNote = "receive --oid 1.2.3.2 "
)

func remoteNote(text string) string {
	return `{"sharedIncidentId": "6f1c2b9e-3d47-4a58-9b0c-7e2d5a81f346",` + "\r\n" +
		` "notifications": [{"timestamp": "2026-07-04T10:05:08Z", "message": "` + text + `"}]}`
}

func TestSendAndReceive(t *testing.T) {
	r := newRemoteRig(t)
	const id = "0b9d3f0e-5a52-4f0b-9c55-0d6f4d7f3a10"
	send := sendNote + "--signing-key KEY --ack all --timeout 5m --id " + id + " "
	r.expect(send+"-", remoteNote("Straße <frei>\x7f\u009b"), 0, `^{"messageId":"`+id+`",.*"ack":"ALL","timeout":300}\n$`)

	// The same message from a file that Windows saved is a repeat.
	file := filepath.Join(t.TempDir(), "note.json")
	r.check(os.WriteFile(file, []byte("\ufeff"+remoteNote("Straße <frei>\x7f\u009b")+"\r\n"), 0o600))
	if status := run(t.Context(), append(r.args(send), file), nil, io.Discard, t.Output()); status != 0 {
		t.Errorf("the repeat gave status %d", status)
	}

	const line = `^{"messageId":"` + id + `","sequenceId":1,.*"data":{.*"message":"Straße <frei>\\u007f\\u009b"}]}}\n$`
	r.expect(receiveNote+"--no-commit", "", 0, line)
	r.expect(receiveNote, "", 0, line)
	r.expect(receiveNote, "", 0, `^No message is waiting.\n$`)
	r.expect("receive --oid 1.2.3.1 --wait 60", "", 0, `message_delivery_status.*"refMessageId":"`+id+`".*"statusCode":200`)

	r.expect(sendNote+"-", remoteNote("Stra\xdfe"), 0, "messageId")
	r.expect(receiveNote, "", 1, `"timeout":3600,"problem":"[^"]*no signature","unverifiedData":{.*"Straße".*\n.*\n1 of the messages could not be verified`)
}

// remoteOutput is a standard output that does what a test wants.
type remoteOutput func(line []byte) error

func (f remoteOutput) Write(line []byte) (int, error) { return len(line), f(line) }

func TestReceiveCommitsOnlyWhatItPrinted(t *testing.T) {
	r := newRemoteRig(t)
	for _, mode := range []string{"", "--follow"} {
		r.expect(sendNote+"--signing-key KEY -", remoteNote("first"), 0, "")
		r.expect(sendNote+"--signing-key KEY -", remoteNote("second"), 0, "")
		full := remoteOutput(func(line []byte) error {
			if bytes.Contains(line, []byte("second")) {
				return errors.New("the disk is full")
			}
			return nil
		})
		if status := run(t.Context(), r.args(receiveNote+mode), nil, full, io.Discard); status != 1 {
			t.Errorf("%q: status %d, want 1", mode, status)
		}
		r.expect(receiveNote, "", 0, `^[^\n]*"second"[^\n]*\n$`)
	}
}

func TestReceiveFollowsUntilInterrupted(t *testing.T) {
	r := newRemoteRig(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	r.expect(sendNote+"--signing-key KEY -", remoteNote("first"), 0, "")
	out := remoteOutput(func(line []byte) error {
		if bytes.Contains(line, []byte("first")) {
			r.expect(sendNote+"--signing-key KEY -", remoteNote("second"), 0, "")
		} else {
			interrupt()
		}
		return nil
	})
	if status := run(ctx, r.args(receiveNote+"--follow"), nil, out, t.Output()); status != 0 {
		t.Errorf("status %d, want 0", status)
	}
	r.expect(receiveNote, "", 0, `^No message`)
}

func TestRegistryIsSafeToPrint(t *testing.T) {
	r := newRemoteRig(t)
	r.expect("registry", "", 0, `^OID +TYPE.*\n1.2.3 +ucrm .*\n1.2.3.1 +client +\w+ +Süd +EX +notification_text/1.0\n1.2.3.2 .*Nord\\u001b.*\n$`)
	r.expect("registry --json", "", 0, `^\[{.*"systemName":"Nord\\u001b\[2J\\n\\u009b\\u202e".*}]\n$`)

	hostile := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, `{"code":475,"reason":"\u001b[2J\n"}`, http.StatusUnauthorized)
	}))
	defer hostile.Close()
	r.flags = []string{"--url", hostile.URL, "--user", "ils"}
	r.expect("registry", "", 1, `^logging in as "ils": HTTP 401 .*\\u001b.*\n$`)
}

func TestRemoteCommandsExplainMistakes(t *testing.T) {
	r := newRemoteRig(t)
	for _, c := range []struct {
		line, stdin string
		status      int
		pattern     string
	}{
		{sendNote + "-", "{\n,}", 1, `^standard input: line 2, column 1: `},
		{sendNote + "-", "{}", 1, `refused the message: .*\(464\).*notifications is missing`},
		{sendNote + "absent.json", "", 1, `^absent.json: `},
		{sendNote + "--signing-key main.go -", "{}", 1, `^--signing-key: main.go: .*neither PEM nor a JWK`},
		{sendNote + "--ca-file= -", remoteNote("a"), 1, `again with --id [-0-9a-f]{36}\).*--ca-file`},
		{sendNote + "--to 1.x -", "", 2, `^--to: `},
		{sendNote + "--message incident -", "", 2, `^--message: `},
		{sendNote + "--ack yes -", "", 2, `^--ack: `},
		{sendNote + "--timeout 5 -", "", 2, `^--timeout: `},
		{sendNote + "--id 4711 -", "", 2, `^--id: `},
		{sendNote + "--signature-style x -", "{}", 2, `not a signature style`},
		{"send -", "", 2, `required flag`},
		{"receive --oid 1.2.3 --follow", "", 1, `\(47[08]\)`},
		{receiveNote + "--follow --no-commit", "", 2, `follow`},
		{receiveNote + "--wait soon", "", 2, `^--wait: `},
		{"registry --user nobody", "", 1, `logging in as "nobody": HTTP 401`},
		{"registry --ca-file absent.pem", "", 1, `^--ca-file: absent.pem`},
		{"registry --url localhost", "", 2, `^--url is not`},
	} {
		r.expect(c.line, c.stdin, c.status, c.pattern)
	}
	t.Setenv(passwordVariable, "")
	r.expect("registry", "", 2, "set UCRIGW_PASSWORD")
}

func TestPlainHTTPOffLoopbackNeedsConsent(t *testing.T) {
	for _, c := range []struct {
		remote remoteUCRM
		want   string
	}{
		{remoteUCRM{url: "http://ucrm.invalid"}, ""},
		{remoteUCRM{url: "HTTP://localhost.invalid"}, ""},
		{remoteUCRM{url: "http://ucrm.invalid/", plaintext: true}, "http://ucrm.invalid/ucrm/client/v0"},
		{remoteUCRM{url: "http://[::1]:8080"}, "http://[::1]:8080/ucrm/client/v0"},
		{remoteUCRM{url: "https://ucrm.invalid/api"}, "https://ucrm.invalid/api"},
	} {
		if got, err := c.remote.baseURL(); got != c.want || (got == "" && !strings.Contains(err.Error(), "--plaintext")) {
			t.Errorf("%+v: got %q, %v", c.remote, got, err)
		}
	}
}
