package listening

import (
	"bufio"
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/internal/test/testenv"
)

// smallListener has room for ten ordinary connections. Its path /poll answers only once answerPolls is called.
type smallListener struct {
	t           *testing.T
	address     string
	polling     chan struct{}
	answerPolls func()
}

func startSmallListener(t *testing.T) *smallListener {
	socket, err := Open(t.Context(), "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	polls, answerPolls := context.WithCancel(t.Context())
	l := &smallListener{t, socket.Addr().String(), make(chan struct{}, 100), answerPolls}
	handler := http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/poll" {
			l.polling <- struct{}{}
			<-polls.Done()
		}
	})
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := serveHTTP(t.Context(), socket, handler, slog.New(slog.DiscardHandler), 11*connectionCost-1); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(serving.Wait)
	return l
}

// send ignores a failed write, which the missing answer shows.
func (l *smallListener) send(from, text string) net.Conn {
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(from)}}
	conn, err := dialer.DialContext(l.t.Context(), "tcp", l.address)
	if err != nil {
		l.t.Fatal(err)
	}
	l.t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(testenv.Patience))
	_, _ = io.WriteString(conn, text)
	return conn
}

func (l *smallListener) poll(from string) net.Conn {
	conn := l.send(from, get("/poll", ""))
	<-l.polling
	return conn
}

func get(path, headers string) string {
	return "GET " + path + " HTTP/1.1\r\nHost: gateway\r\n" + headers + "\r\n"
}

func answered(conns ...net.Conn) (count int) {
	for _, conn := range conns {
		if response, err := http.ReadResponse(bufio.NewReader(conn), nil); err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK {
			count++
		}
	}
	return count
}

func TestAFloodOfConnectionsCostsOnlyItsOwnAddress(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("this test needs a second loopback address")
	}
	l := startSmallListener(t)
	others := []net.Conn{l.poll("127.0.0.2"), l.poll("127.0.0.2")}
	var flood []net.Conn
	for range 30 {
		flood = append(flood, l.poll("127.0.0.1"))
	}
	others = append(others, l.poll("127.0.0.3"))
	l.answerPolls()
	if got := answered(others...); got != len(others) {
		t.Errorf("%d of the %d polls from other addresses were answered", got, len(others))
	}
	if oldest, newest := answered(flood[:23]...), answered(flood[23:]...); oldest != 0 || newest != 7 {
		t.Errorf("of the flood, %d old and %d new polls were answered; want the 7 newest", oldest, newest)
	}
}

func TestHugeHeadersGoBeforeThePollsOfTheirAddress(t *testing.T) {
	l := startSmallListener(t)
	polls := []net.Conn{l.poll("127.0.0.1"), l.poll("127.0.0.1"), l.poll("127.0.0.1")}
	for range 5 {
		if answered(l.send("127.0.0.1", get("/", strings.Repeat("a: b\r\n", 8000)))) != 0 {
			t.Error("a header that does not fit was answered")
		}
	}
	if l.answerPolls(); answered(polls...) != len(polls) {
		t.Error("a poll was closed")
	}
}

func TestAHeaderIsChargedOnlyUntilItsAnswer(t *testing.T) {
	l := startSmallListener(t)
	request := get("/", "Cookie: "+strings.Repeat("x", 60<<10)+"\r\n")
	conn := l.send("127.0.0.1", request)
	for i := range 20 {
		if answered(conn) != 1 {
			t.Fatalf("request %d on the connection was not answered", i+1)
		}
		_, _ = io.WriteString(conn, request)
	}
}
