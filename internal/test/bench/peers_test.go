//go:build linux

package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"
	"time"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/ucrm/ucri"
)

func BenchmarkAcrossPeers(b *testing.B) {
	b.Run("32 pairs", func(b *testing.B) {
		const count = burst / 2
		sources := others(senders)
		floor := startFloor(b)
		near, far := startPeers(b, sources, 0)
		compare(b, "msg/s", floor.rate, func() float64 {
			return rate(b, count, near.flood(fromEach(sources, envelopes(count, receiver))), far.drain(receiver, count, nil))
		})
	})
	b.Run("one pair at 30 ms", func(b *testing.B) {
		const roundTrip, count = 30 * time.Millisecond, 100
		near, far := startPeers(b, []ucri.OID{sender}, roundTrip)
		compare(b, "msg/s", bareLink(b, roundTrip), func() float64 {
			return rate(b, count, near.flood(envelopes(count, receiver)), far.drain(receiver, count, nil))
		})
	})
}

// bareLink measures the requests a second to a server that does nothing, one after
// another. The proxy's timers make a round trip a little longer than it is told.
func bareLink(b *testing.B, roundTrip time.Duration) (measure func() float64) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	b.Cleanup(server.Close)
	link := proxy.Start(b, server.Listener.Addr().String())
	link.Delay(roundTrip / 2)
	client, bodies := newAPI(b, "http://"+link.Address), envelopes(20, receiver)
	return func() float64 {
		return rate(b, len(bodies), func(ctx context.Context) (err error) {
			for _, body := range bodies {
				err = errors.Join(err, client.send(ctx, body))
			}
			return err
		})
	}
}

// startPeers starts a gateway for the sources, and one for the receiver that is a round trip away.
func startPeers(b *testing.B, sources []ucri.OID, roundTrip time.Duration) (near, far *running) {
	here := site{oid: "1.2.3.4.5.0", participants: sources, p2p: testenv.FreeAddress(b)}
	there := site{oid: "1.2.3.4.5.1", participants: []ucri.OID{receiver}, p2p: testenv.FreeAddress(b)}
	peer := func(s site) string {
		address := s.p2p
		if roundTrip > 0 {
			link := proxy.Start(b, address)
			link.Delay(roundTrip / 2)
			address = link.Address
		}
		return fmt.Sprintf("peers: [{oid: %s, url: 'http://%s%s', login: &peer {username: peer, password: peer}, account: *peer}]", s.oid, address, ucri.PeerBasePath)
	}
	here.more, there.more = peer(there), peer(here)
	far, near = there.start(b), here.start(b)
	testenv.Eventually(b, "each peer knows the other's registry", func() bool {
		return near.call(b.Context(), http.MethodGet, "/registry/"+string(receiver), nil, io.Discard) == nil &&
			far.call(b.Context(), http.MethodGet, "/registry/"+string(sources[0]), nil, io.Discard) == nil
	})
	return near, far
}

// fromEach gives the bodies to the sources in turn.
func fromEach(sources []ucri.OID, bodies [][]byte) [][]byte {
	for i := range bodies {
		bodies[i] = bytes.Replace(bodies[i], []byte(strconv.Quote(string(sender))), []byte(strconv.Quote(string(sources[i%len(sources)]))), 1)
	}
	return bodies
}
