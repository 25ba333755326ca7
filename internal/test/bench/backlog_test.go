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
	"syscall"
	"testing"
)

// keyBits is the size of the key that a gateway makes for itself.
const keyBits = 3072

func signingRate(b *testing.B, key *rsa.PrivateKey) float64 {
	const each = 300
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

// BenchmarkBacklog takes what has piled up in a broker to disk, and hands it to a
// client. The baseline of both is the rate at which all cores sign.
func BenchmarkBacklog(b *testing.B) {
	key := must(rsa.GenerateKey(rand.Reader, keyBits))
	onBothBrokers(b, func(b *testing.B, k *broker) {
		gateway, kiel := startWithNetworks(b, network{"nord", k.adapter}), &station{}
		signing := func() float64 { return signingRate(b, key) }

		b.Run("disk", func(b *testing.B) {
			compare(b, "msg/s", signing, func() float64 { return takeBacklog(b, k, gateway, kiel) })
		})
		b.Run("client", func(b *testing.B) {
			const count = 1000
			// The case before has left enough waiting, unless this one runs alone.
			if kiel.next == 0 {
				takeBacklog(b, k, gateway, kiel)
				takeBacklog(b, k, gateway, kiel)
			}
			var last string
			inOrder := func(received item) error {
				_, rest, _ := strings.Cut(received.Payload.Data, numberPrefix)
				number := rest[:min(len(rest), numberDigits)]
				if received.Signature == "" || number <= last {
					return fmt.Errorf("the incident %q is not signed, or comes after %q", number, last)
				}
				last = number
				return nil
			}
			compare(b, "msg/s", signing, func() float64 { return rate(b, count, gateway.drain(receiver, count, inOrder)) })
		})
	})
}

// takeBacklog freezes the gateway while incidents pile up, and returns the rate at
// which it then stores them. The last is for another client, whose poll ends the time.
func takeBacklog(b *testing.B, k *broker, gateway *running, kiel *station) float64 {
	signal := func(s syscall.Signal) {
		if err := syscall.Kill(gateway.process.Pid(), s); err != nil {
			b.Fatal(err)
		}
	}
	backlog := append(kiel.incidents(legacyBurst-1, receiverAddress), kiel.incidents(1, senderAddress)...)
	signal(syscall.SIGSTOP)
	if err := k.publish(b.Context(), fromNord, backlog); err != nil {
		b.Fatal(err)
	}
	signal(syscall.SIGCONT)
	return rate(b, len(backlog), gateway.drain(sender, 1, nil))
}
