//go:build linux

package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/binary"
)

// open sends text on a new connection to the Client API. The gateway may close that meanwhile.
func (c *crowd) open(text string) net.Conn {
	address, err := url.Parse(c.Client)
	if err != nil {
		c.t.Fatal(err)
	}
	conn, err := new(net.Dialer).DialContext(c.t.Context(), "tcp", address.Host)
	if err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(testenv.Patience))
	_, _ = io.WriteString(conn, text)
	return conn
}

// All come from one address, as they do behind a proxy.
func TestWideHeadersTakeBoundedMemoryAndEndNoLongPoll(t *testing.T) {
	if binary.Race() {
		t.Skip("the race detector multiplies memory")
	}
	t.Parallel()
	const longPolls, wideHeaders = 1000, 900
	c := startCrowd(t, "")
	start := "POST /ucrm/client/v0/messaging/receive HTTP/1.1\r\nHost: gateway\r\nContent-Type: application/json\r\n"
	body := fmt.Sprintf(`{"destinations":[%q],"maxDelay":30}`, crowdOID(1))
	var polls []net.Conn
	for range longPolls {
		polls = append(polls, c.open(fmt.Sprintf("%sAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", start, c.tokens[1], len(body), body)))
	}

	var unfinished strings.Builder
	for unfinished.WriteString(start); unfinished.Len() < 50_000; {
		fmt.Fprintf(&unfinished, "%x:\r\n", unfinished.Len())
	}
	var wide []net.Conn
	for range wideHeaders {
		wide = append(wide, c.open(unfinished.String()))
	}
	if status, answer := c.post(0, "send", message(crowdOID(0), crowdOID(1), "small", "0")); status != http.StatusOK {
		t.Errorf("a message amid the wide headers: %d %s", status, answer)
	}
	answered := 0
	for _, conn := range polls {
		if response, err := http.ReadResponse(bufio.NewReader(conn), nil); err == nil && response.Body.Close() == nil && response.StatusCode/100 == 2 {
			answered++
		}
	}
	if answered != longPolls {
		t.Errorf("%d of %d long polls were answered", answered, longPolls)
	}
	// An answer, or the connection's end, shows that the gateway is done with its header.
	for _, conn := range wide {
		_, _ = io.WriteString(conn, "\r\n")
		_, _ = conn.Read(make([]byte, 1))
	}
	peak := c.peakMegabytes()
	if t.Logf("%d wide headers beside %d long polls took %d MB", wideHeaders, longPolls, peak); peak >= 300 {
		t.Error("that is not under 300 MB")
	}
}
