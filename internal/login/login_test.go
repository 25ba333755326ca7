package login

import (
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/crypto/bcrypt"
)

func TestPasswords(t *testing.T) {
	hash, err := bcrypt.GenerateFromPassword([]byte("a:b"), bcrypt.MinCost)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range []Password{{Plain: "a:b"}, {Hash: string(hash)}} {
		if !p.Matches("a:b") || p.Matches("a") || p.Matches("") || p.Matches(string(hash)) {
			t.Errorf("%+v matches wrongly", p)
		}
	}
	if (Password{}).Matches("") {
		t.Error("no password matches the empty one")
	}
}

func TestOnlyTrustedProxiesAreBelieved(t *testing.T) {
	proxies := Proxies{netip.MustParsePrefix("127.0.0.0/24")}
	for _, c := range []struct{ socket, forwarded, want string }{
		{"127.0.1.1:1", "127.0.2.2", "127.0.1.1"},
		{"127.0.0.1:1", "", "127.0.0.1"},
		{"127.0.0.1:1", "127.0.9.9, 127.0.2.2, 127.0.0.2", "127.0.2.2"},
		{"[::ffff:127.0.0.1]:1", "127.0.2.2", "127.0.2.2"},
		{"127.0.0.1:1", "127.0.2.2:50123, 127.0.0.2:443", "127.0.2.2"},
		{"127.0.0.1:1", "[2001:db8::7]:50123", "2001:db8::7"},
		{"127.0.0.1:1", "[2001:db8::7]", "2001:db8::7"},
		{"127.0.0.1:1", "2001:db8::7:80", "2001:db8::7:80"},
		{"127.0.0.1:1", "127.0.2.2, unknown", "127.0.0.1"},
	} {
		r := &http.Request{RemoteAddr: c.socket, Header: http.Header{"X-Forwarded-For": {c.forwarded}}}
		if got := proxies.RemoteAddress(r).String(); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestFailuresAreSlowedPerAddress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var throttle Throttle
		took := func(address string, right bool) float64 {
			start := time.Now()
			if got, err := throttle.Try(t.Context(), netip.MustParseAddr(address), "essen", func() bool { return right }); got != right || err != nil {
				t.Errorf("got %v, %v", got, err)
			}
			return time.Since(start).Seconds()
		}
		var got []float64
		for range 9 {
			got = append(got, took("127.0.0.1", false))
		}
		got = append(got, took("127.0.0.1", true), took("127.0.0.2", false))
		time.Sleep(forgetAfter)
		got = append(got, took("127.0.0.1", false))
		if want := []float64{0, 0, 0, 0.25, 0.5, 1, 2, 4, 4, 0, 0, 0}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

func TestGuessingInParallelGainsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var throttle Throttle
		var guessers sync.WaitGroup
		checked := 0
		for range 100 {
			guessers.Go(func() {
				_, _ = throttle.Try(t.Context(), netip.MustParseAddr("127.0.0.1"), "essen", func() bool { checked++; return false })
			})
		}
		guessers.Wait()
		if checked != 10 {
			t.Errorf("%d of 100 guesses were checked, want 10", checked)
		}
	})
}

func TestTryingManyNamesGainsLittle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var throttle Throttle
		var guessers sync.WaitGroup
		var checked atomic.Int32
		for i := range 1000 {
			guessers.Go(func() {
				_, _ = throttle.Try(t.Context(), netip.MustParseAddr("127.0.0.1"), strconv.Itoa(i), func() bool { checked.Add(1); return false })
			})
		}
		guessers.Wait()
		if got := checked.Load(); got != maxNames+10 {
			t.Errorf("%d of 1000 guesses were checked, want %d", got, maxNames+10)
		}
	})
}
