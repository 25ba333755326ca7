package websocket

import (
	"crypto/rand"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"testing"
	"time"

	gorilla "github.com/gorilla/websocket"

	"ucrigw/adapters"
	"ucrigw/adapters/adaptertest"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
	"ucrigw/internal/test/testenv/proxy"
)

// network describes a server that wants the password "secret".
func network(t *testing.T, address, path string) adaptertest.Network {
	link := proxy.Start(t, address)
	settings := func(password string, timeout time.Duration) string {
		return fmt.Sprintf("{url: 'ws://%s/%s', topic: live, username: gateway, password: %s, timeout: %s, ping_every: 100ms, max_message_bytes: 100000}",
			link.Address, path, password, timeout)
	}
	return adaptertest.Network{
		Settings: func(timeout time.Duration) string { return settings("secret", timeout) },
		Topic:    "live", Link: link, Lossy: true, TextOnly: true, TooLarge: 100_000,
		WrongLogin: settings("hunter2", time.Minute), WrongPassword: "hunter2",
	}
}

func TestSuite(t *testing.T) {
	t.Parallel()
	adaptertest.RunParallel(t, Plugin(), func(t *testing.T) adaptertest.Network {
		s := startServer(t, &server{admit: func(w http.ResponseWriter, r *http.Request) bool {
			_, password, _ := r.BasicAuth()
			if password != "secret" {
				http.Error(w, "wrong password "+password, http.StatusUnauthorized)
			}
			return password == "secret"
		}})
		n := network(t, s.address, "live")
		n.Send, n.Published, n.Stop, n.Start = s.send, s.published, s.stop, s.start
		return n
	})
}

func TestSuiteOnPythonWebsockets(t *testing.T) {
	harness.SkipUnlessReal(t)
	t.Parallel()
	const python = "/usr/bin/python3"
	testenv.Require(t, exec.Command(python, "-c", "import websockets").Run() == nil, "Debian's python3-websockets")
	address := testenv.FreeAddress(t)
	_, port, _ := net.SplitHostPort(address)
	hub := process.Serve(t, exec.Command(python, "testdata/hub.py", port), address)
	defer hub.End(os.Kill)

	adaptertest.RunParallel(t, Plugin(), func(t *testing.T) adaptertest.Network {
		room := rand.Text()
		login := &http.Request{Header: http.Header{}}
		login.SetBasicAuth("gateway", "secret")
		n := network(t, address, room)
		n.Send = func(messages ...adapters.Message) {
			station, _, err := gorilla.DefaultDialer.Dial("ws://"+address+"/"+room+"?station", login.Header) //nolint:bodyclose // Dial closes it.
			if err != nil {
				t.Fatal(err)
			}
			defer station.Close()
			for _, message := range messages {
				if err := station.WriteMessage(gorilla.TextMessage, message.Payload); err != nil {
					t.Fatal(err)
				}
			}
			// The hub answers the close once it has read all.
			_ = station.WriteMessage(gorilla.CloseMessage, gorilla.FormatCloseMessage(gorilla.CloseNormalClosure, ""))
			_, _, _ = station.ReadMessage()
		}
		return n
	})
}
