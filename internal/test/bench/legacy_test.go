//go:build linux

package bench

import (
	"fmt"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
)

// The topics and addresses of the mappings in testdata.
const (
	fromNord = "nord.aus"
	toSued   = "sued.ein"

	senderAddress   = "LST-BONN"
	receiverAddress = "LST-ESSEN"
	suedAddress     = "LST-M"
)

const (
	// legacyBurst is the number of legacy incidents in one round.
	legacyBurst = 4000

	numberPrefix = "EINSATZ-"
	numberDigits = 7
)

// station makes legacy incidents with rising numbers.
type station struct{ next int }

func incidentNumber(n int) string { return fmt.Sprintf("%s%0*d", numberPrefix, numberDigits, n) }

func (s *station) incidents(count int, to string) [][]byte {
	payloads := make([][]byte, count)
	for i := range payloads {
		payloads[i] = fmt.Appendf(nil, `{"typ":"EINSATZ","von":"LST-KI","an":%q,"nr":%q,"zeit":"04.07.2026 12:05:08",`+
			`"stichwort":"B3","ort":{"strasse":"Möwenweg","hnr":"15b","plz":"24103","stadt":"Kiel"}}`, to, incidentNumber(s.next))
		s.next++
	}
	return payloads
}

func testdata(b *testing.B, name string) string {
	return testenv.Checkout(b, "internal", "test", "bench", "testdata", name)
}

// network is an entry under networks. Its name is that of its mapping in testdata.
type network struct{ name, adapter string }

// startWithNetworks starts a gateway, and waits until all its networks are connected.
func startWithNetworks(b *testing.B, networks ...network) *running {
	config := "networks:\n"
	for _, n := range networks {
		config += fmt.Sprintf("  - {name: %s, mapping: %q, adapter: %s}\n", n.name, testdata(b, n.name+".yaml"), n.adapter)
	}
	gateway := site{more: config}.start(b)
	testenv.Eventually(b, "the networks are connected", func() bool {
		return strings.Count(gateway.process.Log(), "network connected") >= len(networks)
	})
	return gateway
}
