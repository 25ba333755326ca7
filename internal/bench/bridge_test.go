//go:build linux

package bench

import (
	"context"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/testenv"
)

const (
	// keyBits is the size of the key that a gateway makes for itself.
	keyBits = 3072
	// bridgeWindow is how many messages the bridge publishes before it waits for confirmations.
	bridgeWindow = 256
)

func legacyIncidents(first, count int) [][]byte {
	payloads := make([][]byte, count)
	for i := range payloads {
		payloads[i] = fmt.Appendf(nil, `{"typ":"EINSATZ","von":"LST-KI","an":"LST-ESSEN","nr":"2026-%06d","zeit":"04.07.2026 12:05:08",`+
			`"stichwort":"B3","ort":{"strasse":"Möwenweg","hnr":"15b","plz":"24103","stadt":"Kiel"}}`, first+i)
	}
	return payloads
}

func (k *broker) stream(topic string, payloads [][]byte, window int) func(context.Context) error {
	return func(ctx context.Context) error {
		for part := range slices.Chunk(payloads, window) {
			if err := k.publish(ctx, topic, part); err != nil {
				return err
			}
		}
		return nil
	}
}

func (k *broker) connect(b *testing.B) *running {
	gateway := k.site(b, k.address).start(b)
	testenv.Eventually(b, "the network is connected", func() bool { return strings.Contains(gateway.process.Log(), "network connected") })
	return gateway
}

func signingRate(b *testing.B, key *rsa.PrivateKey) float64 {
	const each = 400
	signers := slices.Repeat([]func(context.Context) error{func(context.Context) error {
		for range each {
			if _, err := rsa.SignPKCS1v15(nil, key, crypto.SHA256, make([]byte, crypto.SHA256.Size())); err != nil {
				return err
			}
		}
		return nil
	}}, runtime.NumCPU())
	return rate(b, each*len(signers), signers...)
}

func BenchmarkFromLegacy(b *testing.B) {
	key := must(rsa.GenerateKey(rand.Reader, keyBits))
	onBothBrokers(b, func(b *testing.B, k *broker) {
		gateway, next := k.connect(b), 0
		inOrder := func(received item) error {
			number := fmt.Sprintf(`"2026-%06d"`, next)
			if next++; received.Signature == "" || !strings.Contains(received.Payload.Data, number) {
				return fmt.Errorf("the next message is not the signed incident %s", number)
			}
			return nil
		}
		const count = 1500
		compare(b, "msg/s", func() float64 { return signingRate(b, key) }, func() float64 {
			return rate(b, count, k.stream(k.toGateway, legacyIncidents(next, count), bridgeWindow), gateway.drain(sender, count, inOrder))
		})
	})
}

func BenchmarkToLegacy(b *testing.B) {
	onBothBrokers(b, func(b *testing.B, k *broker) {
		hearAll := func(ctx context.Context) error {
			_, err := k.hear(ctx, burst)
			return err
		}
		bare := func(window int) func() float64 {
			return func() float64 {
				return rate(b, burst, k.stream(k.toLegacy, legacyIncidents(0, burst), window), hearAll)
			}
		}
		gateway := k.connect(b)
		b.Run("senders", func(b *testing.B) {
			compare(b, "msg/s", bare(senders), func() float64 {
				return rate(b, burst, gateway.flood(envelopes(burst, k.station)), hearAll)
			})
		})
		b.Run("backlog", func(b *testing.B) {
			compare(b, "msg/s", bare(bridgeWindow), func() float64 { return k.backlogRate(b, gateway) })
		})
	})
}

// backlogRate is how fast messages go out that have waited for the broker.
func (k *broker) backlogRate(b *testing.B, gateway *running) float64 {
	reconnect := func(address string) {
		k.site(b, address).write(b, gateway.config)
		if err := gateway.process.Reload(); err != nil {
			b.Fatal(err)
		}
	}
	reconnect(testenv.FreeAddress(b))
	gateway.fill(k.station, burst)
	var perSecond float64
	rate(b, burst, func(ctx context.Context) error {
		first, err := k.hear(ctx, 1)
		if err == nil {
			start := time.Now()
			_, err = k.hear(ctx, burst-first)
			perSecond = float64(burst-first) / time.Since(start).Seconds()
		}
		return err
	}, func(context.Context) error {
		reconnect(k.address)
		return nil
	})
	return perSecond
}
