// Package testenv holds what the tests of several packages share. Each server
// has a subpackage, so that a test links only those that it uses.
package testenv

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// Patience bounds every wait. It is long because only a failing test uses it up.
const Patience = 60 * time.Second

// Real reports whether UCRIGW_REAL=1 demands the real servers.
func Real() bool { return os.Getenv("UCRIGW_REAL") == "1" }

// Require skips the test unless what it needs was found. Where [Real] holds,
// it fails the test instead.
func Require(t testing.TB, found bool, what string) {
	t.Helper()
	switch {
	case found:
	case Real():
		t.Fatalf("UCRIGW_REAL=1, but this is missing: %s", what)
	default:
		t.Skipf("this test needs %s", what)
	}
}

// Checkout returns a path in the checkout, which it finds from the working directory.
func Checkout(t testing.TB, elem ...string) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return filepath.Join(dir, filepath.Join(elem...))
		}
		if dir == filepath.Dir(dir) {
			t.Fatal("the working directory is not inside the checkout")
		}
		dir = filepath.Dir(dir)
	}
}

// Shared returns a path in the folder "shared" beside the checkout, and skips
// the test where that path is absent. Not everyone can have these files, so
// where [Real] holds that is no failure, but a warning.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	path := Checkout(t, "..", "shared", filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		if Real() {
			warn(fmt.Sprintf("%s is NOT CHECKED against the standard's official files: %s is absent", t.Name(), path))
		}
		t.Skipf("this test needs %s", path)
	}
	return path
}

// warn writes to the terminal if there is one, since `go test ./...` hides all
// that a passing package prints.
func warn(text string) {
	out := os.Stderr
	if terminal, err := os.OpenFile("/dev/tty", os.O_WRONLY, 0); err == nil {
		defer terminal.Close()
		out = terminal
	}
	fmt.Fprintln(out, "*** WARNING:", text)
}

// FreeAddress returns a loopback host:port that nothing listens on. The port
// lies below those that the system gives to outgoing connections, so that none
// of them takes it while a server is down. Nor does another test, in any
// process: the UDP port of that number is held until t ends.
func FreeAddress(t testing.TB) string {
	t.Helper()
	const first, count, tries = 12000, 20000, 100
	for range tries {
		address := net.JoinHostPort("127.0.0.1", strconv.Itoa(first+rand.IntN(count)))
		claim, err := net.ListenPacket("udp", address)
		if err != nil {
			continue
		}
		t.Cleanup(func() { _ = claim.Close() })
		if canListen(address) {
			return address
		}
	}
	t.Fatal("found no free port")
	return ""
}

func canListen(address string) bool {
	// A child that was forked meanwhile would keep the port for a moment after
	// Close. On other systems, Listen may need this lock itself.
	if runtime.GOOS == "linux" {
		syscall.ForkLock.RLock()
		defer syscall.ForkLock.RUnlock()
	}
	listener, err := net.Listen("tcp", address)
	return err == nil && listener.Close() == nil
}

// Eventually waits until condition holds, and fails the test after [Patience].
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; !condition(); pause = min(2*pause, 50*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %s in vain for this: %s", Patience, what)
		}
		time.Sleep(pause)
	}
}
