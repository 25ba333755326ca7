//go:build linux

package e2e

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

// oversize is beyond the gateways' limit, and within the brokers'.
const oversize = 100 << 10

// garbage sends what can never pass, on each of a site's ways in.
func (w *world) garbage(s *site) fault {
	return downtime("garbage", func() {
		for _, n := range s.telegramNetworks() {
			w.litter(n)
		}
		w.pester(s.Clients[0])
	}, func() {}, nil)
}

func (w *world) litter(n *network) {
	// The mark makes each payload differ from all others.
	mark, station, stranger := fmt.Sprintf("%016x", w.random.Uint64()), n.Stations[0].Name, n.site.Clients[0].Name
	valid := encode(telegram{Number: mark, From: station, To: stranger, Ack: ucri.AckNone})
	for _, payload := range [][]byte{
		[]byte("\x00\xff\xfe\x80" + mark),
		valid[:len(valid)-3],
		slices.Concat(bytes.Repeat([]byte("["), 1000), valid, bytes.Repeat([]byte("]"), 1000)),
		encode(telegram{Number: mark, From: station, To: stranger, Ack: ucri.AckNone, Text: strings.Repeat("x", oversize)}),
		encode(telegram{Number: mark, From: station, To: "nobody", Ack: ucri.AckNone}),
		encode(telegram{Number: mark, From: stranger, To: stranger, Ack: ucri.AckNone}),
		encode(telegram{Number: mark, From: station, To: stranger, Ack: "no rule"}),
	} {
		w.sendDoomed(n, payload, n.publish)
	}
}

// sendDoomed sends what must become one dead letter, and reach nobody.
func (w *world) sendDoomed(n *network, telegram []byte, publish func(context.Context, int, []byte) error) {
	station, payload := w.random.IntN(len(n.Stations)), n.wrap(telegram)
	w.require("the network takes what cannot pass", func() bool { return publish(w.t.Context(), station, payload) == nil })
	w.ledger.Littered(n.site.Name, payload)
}

// oldMessages sends valid incidents that are older than their timeout: by their
// own word, and by the transport's time where a station can set that.
func (w *world) oldMessages(s *site) fault {
	return downtime("old messages", func() {
		sent := time.Now().Add(-2 * time.Hour)
		for _, n := range s.telegramNetworks() {
			incident := func(sent string) []byte {
				number := fmt.Sprintf("old-%016x", w.random.Uint64())
				return encode(telegram{Number: number, From: n.Stations[0].Name, To: s.Clients[0].Name, Text: "Brand", Ack: ucri.AckNone, Sent: sent})
			}
			w.sendDoomed(n, incident(sent.Format(time.RFC3339)), n.publish)
			if n.publishDated != nil {
				w.sendDoomed(n, incident(""), func(ctx context.Context, station int, payload []byte) error {
					return n.publishDated(ctx, station, payload, sent)
				})
			}
		}
	}, func() {}, nil)
}

// telegramNetworks leaves out UCRI 1, which has a format of its own.
func (s *site) telegramNetworks() []*network {
	return slices.DeleteFunc(slices.Clone(s.Networks), func(n *network) bool { return n.Type == "ucri1" })
}

func (w *world) pester(p *party) {
	envelope := func(from, to ucri.OID, issue string) []byte {
		return encode(newEnvelope(from, to, incident{SharedID: anyIncident, Number: "garbage", Issue: issue}))
	}
	for _, request := range []struct {
		body []byte
		want ucri.Code
	}{
		{[]byte("\xff{"), ucri.CodeInvalidJSON},
		{envelope(p.OID, p.OID, strings.Repeat("x", oversize)), ucri.CodeInvalidClientRequest},
		{envelope(p.OID, "2.999.404", "misaddressed"), ucri.CodeUnknownDestination},
		{envelope(p.site.OID, p.OID, "spoofed"), ucri.CodeForbiddenOID},
		{encode(newEnvelope(p.OID, p.OID, incident{SharedID: "no UUID"})), ucri.CodeInvalidPayload},
	} {
		w.require("the gateway answers garbage", func() bool {
			err := p.api.Forward(w.t.Context(), request.body)
			refusal, final := client.Refusal(err)
			if err == nil || final && refusal.Code != request.want {
				w.t.Errorf("the answer to %.60q is %v, want %d", request.body, err, request.want)
			}
			return err == nil || final
		})
	}
}
