package websocket

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	gorilla "github.com/gorilla/websocket"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/feed"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
)

func message(payload string) adapters.Message { return harness.Message("live", payload) }

func TestSettings(t *testing.T) {
	harness.CheckSettings(t, Plugin(), map[string]string{
		`{url: "wss://example.org/live", topic: live}`:    "",
		`{url: "ws://example.org/live", plaintext: true}`: "",
		`{topic: live}`:                                                    `"url" is missing`,
		`{url: "example.org/?token=hunter2"}`:                              "write it as wss://host/path",
		`{url: "wss://example.org/%zz?token=hunter2"}`:                     "write it as wss://host/path",
		`{url: "ws://example.org/?token=hunter2"}`:                         "unencrypted",
		`{url: "ws://localhost/", tls: {}}`:                                "begin it with wss://",
		`{url: "wss://example.org/?t={token}"}`:                            "nothing gives a token",
		`{url: "wss://example.org/", token: hunter2, username: a}`:         "two settings fill the header Authorization",
		`{url: "wss://example.org/", headers: {X-Key: "hunter2\r\nX: 1"}}`: "line break",
		`{url: "wss://example.org/", headers: {upgrade: h2c}}`:             "sets the header upgrade itself",
		`{url: "wss://example.org/", header_files: {X-Key: missing}}`:      "missing",
		`{url: "wss://example.org/", no_pings: true, ping_every: 1s}`:      "keep one of them",
		`{url: "wss://example.org/", subprotocols: ["a, b"]}`:              "cannot be a subprotocol",
	})
}

// KatSys wants two tokens, and has an authority of its own.
func TestTwoTokensAndAPrivateAuthority(t *testing.T) {
	certificates := testenv.NewCertificates(t)
	s := startServer(t, &server{
		wrap: func(port net.Listener) net.Listener {
			return tls.NewListener(port, &tls.Config{Certificates: certificates.Server.Certificates})
		},
		admit: func(w http.ResponseWriter, r *http.Request) bool {
			right := r.Header.Get("Master-Token") == "one" && r.Header.Get("Sub-Token") == "two" && r.Header.Get("Authorization") == ""
			if !right {
				w.WriteHeader(http.StatusForbidden)
			}
			return right
		},
	})
	file := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(file, []byte("\xef\xbb\xbftwo\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	block := fmt.Sprintf("url: wss://%s/\ntoken: one\nheaders: {master-token: '{token}'}\nheader_files: {sub-token: %q}\n", s.address, file)
	harness.MustContain(t, harness.Prepare(t, Plugin(), block).Check(t.Context(), nil), "TLS handshake with "+s.address)

	r := harness.Connect(t, Plugin(), block+fmt.Sprintf("tls: {ca_file: %q}", certificates.CAFile), "katsys/alarm")
	s.send(message("Einsatz"))
	if got := r.Expect(message("Einsatz"))[0].Topic; got != "katsys/alarm" {
		t.Errorf("the topic is %q, want the mapping's", got)
	}
}

func TestATokenInTheQueryIsSentAndNeverShown(t *testing.T) {
	const token = "hunter2 &+/"
	var redirected atomic.Bool
	var answer atomic.Int32
	s := startServer(t, &server{admit: func(w http.ResponseWriter, r *http.Request) bool {
		redirected.CompareAndSwap(false, r.URL.Path != "/live")
		switch {
		case r.URL.Query().Get("key") != token:
			t.Errorf("the query is %s", r.URL.RawQuery)
		case answer.Load() == 0:
			http.Redirect(w, r, "/other?"+r.URL.RawQuery, http.StatusFound)
		case answer.Load() == 1:
			conn, _, _ := http.NewResponseController(w).Hijack()
			fmt.Fprintf(conn, "%s\r\n\r\n", r.URL)
			_ = conn.Close()
		default:
			return true
		}
		return false
	}})
	r := harness.Prepare(t, Plugin(), fmt.Sprintf("{url: 'ws://%s/live?key={token}', token: %q}", s.address, token), "live")
	r.Start()
	r.AwaitDown("redirects are not followed")
	answer.Add(1)
	r.AwaitDown("does not speak WebSocket")
	answer.Add(1)
	r.AwaitConnected()
	_ = s.latest().WriteMessage(gorilla.CloseMessage, gorilla.FormatCloseMessage(gorilla.ClosePolicyViolation, token))
	r.AwaitNotice(adapters.Gap, "code 1008")
	if strings.Contains(r.Journal(), "hunter2") || redirected.Load() {
		t.Errorf("redirected = %t, and the journal says:\n%s", redirected.Load(), r.Journal())
	}
}

func TestEachSessionBeginsWithTheOpeningMessageAndEachGapIsRecorded(t *testing.T) {
	s := startServer(t, &server{})
	r := harness.Connect(t, Plugin(), s.settings(`token: abc, opening_message: "login {token}", subprotocols: [alarm]`), "live")
	r.MustPublish(message("first"))
	if got := s.latest().Subprotocol(); got != "alarm" || len(r.Notices()) > 0 {
		t.Errorf("subprotocol = %q, notices = %v", got, r.Notices())
	}
	_ = s.latest().Close()
	r.AwaitNotice(adapters.Gap, "the other side closed the connection")
	r.MustPublish(message("second"))
	s.awaitPublished("login abc", "first", "login abc", "second")

	r.Stop()
	restarted := harness.Prepare(t, Plugin(), s.settings(""), "live")
	restarted.Checkpoints = r.Checkpoints
	restarted.Start()
	restarted.AwaitNotice(adapters.Gap, "the gateway was stopped")
}

func TestALargeMessageArrivesAndAnOversizeOneBlocksNothing(t *testing.T) {
	s := startServer(t, &server{})
	r := harness.Connect(t, Plugin(), s.settings("max_message_bytes: 200000"), "live")
	large := strings.Repeat("x", 200_000)
	s.send(message(large), message(large+large), message(""), message("after"))
	got := r.Expect(message(large), message(large), message("after"))
	if got[0].Unreadable != "" || !strings.Contains(got[1].Unreadable, "max_message_bytes") || s.sessionCount() != 1 {
		t.Errorf("unreadable: %q and %q, in %d sessions", got[0].Unreadable, got[1].Unreadable, s.sessionCount())
	}
}

func TestAMessageThatBreaksOffIsADeadLetter(t *testing.T) {
	for name, frame := range map[string]string{
		"within a frame":    "\x81\x09Brand",
		"between fragments": "\x01\x05Brand",
	} {
		t.Run(name, func(t *testing.T) {
			s := startServer(t, &server{})
			r := harness.Connect(t, Plugin(), s.settings(""), "live")
			socket := s.latest().NetConn()
			fmt.Fprint(socket, "\x01\x03Mö", "\x89\x00", "\x80\x02we")
			r.Expect(message("Möwe"))
			fmt.Fprint(socket, frame)
			_ = socket.(*net.TCPConn).CloseWrite()
			if got := r.Expect(message("Brand"))[0]; !strings.Contains(got.Unreadable, "unfinished") {
				t.Errorf("unreadable = %q", got.Unreadable)
			}
		})
	}
}

func TestPingsAreAnsweredWhileTheStoreStalls(t *testing.T) {
	var answered atomic.Bool
	s := startServer(t, &server{prepare: func(session *gorilla.Conn) {
		session.SetPongHandler(func(string) error { answered.Store(true); return nil })
	}})
	r := harness.Connect(t, Plugin(), s.settings(""), "live")
	r.Hold()
	defer r.Release()
	s.send(message("one"), message("two"))
	r.AwaitHeld()
	_ = s.latest().WriteControl(gorilla.PingMessage, nil, time.Time{})
	testenv.Eventually(t, "the ping is answered", answered.Load)
}

func TestAFullInboxIsNotTakenForADeadLink(t *testing.T) {
	t.Parallel()
	var pings atomic.Int32
	s := startServer(t, &server{prepare: func(session *gorilla.Conn) {
		answer := session.PingHandler()
		session.SetPingHandler(func(data string) error { pings.Add(1); return answer(data) })
	}})
	r := harness.Connect(t, Plugin(), s.settings("timeout: 1s, ping_every: 100ms"), "live")
	r.Hold()
	messages := harness.Series("live", "alarm", feed.MaxWaiting+100)
	s.send(messages...)
	testenv.Eventually(t, "the inbox is full", r.Adapter.(*adapter).current.Load().feed.Full)
	if err := r.MustFailForNow(message("out")); !errors.Is(err, adapters.ErrNotConnected) {
		t.Errorf("Publish has sent what it could not confirm: %v", err)
	}
	before := pings.Load()
	testenv.Eventually(t, "pings have gone unanswered for longer than the timeout", func() bool { return pings.Load() >= before+3 })
	r.Release()
	r.Expect(messages...)
}

func TestAServerThatAnswersNoPing(t *testing.T) {
	t.Parallel()
	s := startServer(t, &server{prepare: func(session *gorilla.Conn) { session.SetPingHandler(func(string) error { return nil }) }})
	r := harness.Connect(t, Plugin(), s.settings("no_pings: true"), "live")
	r.MustPublish(message("written"))
	s.awaitPublished("written")
	if caveat := r.Adapter.(adapters.BestEffort).Caveats().Outbound; !strings.Contains(caveat, "only that the message was written") {
		t.Errorf("the caveat is %q", caveat)
	}
	r = harness.Connect(t, Plugin(), s.settings("timeout: 1s, ping_every: 100ms"), "live")
	r.AwaitNotice(adapters.Gap, "does not answer")
}

func TestTextMustBeUTF8(t *testing.T) {
	s := startServer(t, &server{})
	confirmed, err := harness.Connect(t, Plugin(), s.settings("")).Try(message("Möwe"), message("M\xf6we"))
	if confirmed != 1 || !harness.Refused(err) {
		t.Errorf("Publish = %d, %v; want 1 and a refusal", confirmed, err)
	}
	harness.Connect(t, Plugin(), s.settings("binary: true")).MustPublish(message("M\xf6we"))
	s.awaitPublished("Möwe", "binary M\xf6we")
}

func TestCheckOpensASessionOnlyIfAllowed(t *testing.T) {
	s := startServer(t, &server{})
	for want, more := range []string{"opening_message: hello", "opening_message: hello, check_session: true"} {
		err := harness.Prepare(t, Plugin(), s.settings(more)).Check(t.Context(), []string{"live"})
		if err != nil || s.sessionCount() != want || len(s.published()) > 0 {
			t.Errorf("%s: Check = %v, with %d sessions and the messages %q", more, err, s.sessionCount(), s.published())
		}
	}
}
