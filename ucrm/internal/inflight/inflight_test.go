package inflight

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

const megabyte = 1 << 20

// connection is a ResponseWriter on a pipe, with the deadlines of a real server.
type connection struct {
	net.Conn
}

func (connection) Header() http.Header { return http.Header{} }
func (connection) WriteHeader(int)     {}

// upload announces a body, and sends so much of it at once. The result comes when the read ends.
func upload(t *testing.T, pool *Pool, account string, announced, sent int) <-chan error {
	near, far := net.Pipe()
	t.Cleanup(func() { _, _ = near.Close(), far.Close() })
	go func() { _, _ = far.Write(make([]byte, sent)) }()
	r := httptest.NewRequest(http.MethodPost, "/", io.LimitReader(near, int64(announced)))
	r.ContentLength = int64(announced)
	result := make(chan error, 1)
	go func() {
		exchange := pool.Begin(account, connection{near})
		defer exchange.Release()
		_, err := exchange.ReadBody(r, megabyte)
		result <- err
	}()
	synctest.Wait()
	return result
}

func TestSlowSendersStarveNobody(t *testing.T) {
	for _, c := range []struct {
		name               string
		slowAccounts, sent int
		account            string
		size               int
		wantedWait         time.Duration
	}{
		{"that only announce a body", 4, 100, "slow0", megabyte, 0},
		{"of another account", 1, megabyte - 1, "healthy", megabyte, 0},
		{"beside a small message", 4, megabyte - 1, "slow0", 2000, 0},
		{"that hold all memory", 4, megabyte - 1, "healthy", megabyte, 2 * stallTime},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				pool := NewPool()
				for i := range 10 * c.slowAccounts {
					upload(t, pool, fmt.Sprint("slow", i%c.slowAccounts), megabyte, c.sent)
				}
				start := time.Now()
				if err := <-upload(t, pool, c.account, c.size, c.size); err != nil || time.Since(start) != c.wantedWait {
					t.Errorf("got %v after %v, want a wait of %v", err, time.Since(start), c.wantedWait)
				}
			})
		})
	}
}

func TestAStalledReaderIsCutOffOnlyWhenItIsInTheWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool := NewPool()
		near, far := net.Pipe()
		defer far.Close()
		written := make(chan error, 1)
		go func() {
			exchange := pool.Begin("a", connection{near})
			defer exchange.Release()
			_, _ = exchange.Reserve(t.Context(), shareBytes, shareBytes)
			_, err := exchange.Write(make([]byte, shareBytes))
			written <- err
		}()
		time.Sleep(time.Minute + stallTime/2)
		next := pool.Begin("a", nil)
		if got, _ := next.Reserve(t.Context(), 1000, megabyte); got != SmallBytes || len(written) > 0 {
			t.Errorf("an answer that can be short got %d bytes, and %d readers were cut off", got, len(written))
		}
		if _, err := next.Reserve(t.Context(), megabyte, megabyte); err != nil || !errors.Is(<-written, os.ErrDeadlineExceeded) {
			t.Errorf("a large answer did not displace the reader: %v", err)
		}
		if _, err := pool.Begin("a", nil).Reserve(t.Context(), shareBytes, shareBytes); !errors.Is(err, ErrBusy) {
			t.Errorf("past the account's share: got %v", err)
		}
	})
}

func TestBodiesOfEverySizeAreReadWhole(t *testing.T) {
	const limit = 3 * SmallBytes
	for _, size := range []int{0, SmallBytes - 1, SmallBytes, SmallBytes + 1, limit, limit + 1} {
		for _, announced := range []int{size, -1} {
			text := strings.Repeat("x", size)
			r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(text))
			r.ContentLength = int64(announced)
			body, err := NewPool().Begin("a", httptest.NewRecorder()).ReadBody(r, limit)
			if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge != (size > limit) || !tooLarge && string(body) != text {
				t.Errorf("%d bytes, announced as %d: got %d and %v", size, announced, len(body), err)
			}
		}
	}
}
