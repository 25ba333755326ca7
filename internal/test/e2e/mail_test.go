//go:build linux

package e2e

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"mime/quotedprintable"
	"net/mail"
	"slices"
	"strings"
	"time"

	"ucrigw/internal/test/testenv/mailserver"
	"ucrigw/internal/test/testenv/proxy"
)

// addMail adds a network whose stations write to the gateway's mailbox, and share one address.
func (w *world) addMail(s *site, name string) *network {
	imap := &mailserver.IMAP{}
	smtp := &mailserver.SMTP{OnData: func(content []byte) error {
		if text, err := textOfMail(content); err != nil {
			w.t.Errorf("a station cannot read the mail %q: %v", content, err)
		} else {
			w.hear(text)
		}
		return nil
	}}
	start := func() {
		imap.Start(w.t)
		smtp.Start(w.t)
	}
	start()
	toIMAP, toSMTP := proxy.Start(w.t, imap.Address), proxy.Start(w.t, smtp.Address)
	n := s.addNetwork(name, "mail", toIMAP, toSMTP)
	n.ToGateway, n.FromGateway, n.wrap = "INBOX", "stations@example.org", asMail
	n.Settings = fmt.Sprintf("imap: {address: %q, username: %s, password: %s}, smtp: {address: %q, from: gateway@example.org}",
		toIMAP.Address, mailserver.Username, mailserver.Password, toSMTP.Address)
	n.up, n.down = start, func() {
		imap.Stop()
		smtp.Stop()
	}
	n.publish = func(_ context.Context, _ int, payload []byte) error {
		return imap.Deliver(n.ToGateway, payload, time.Now())
	}
	return n
}

func asMail(text []byte) []byte {
	const bytesPerLine = 57
	content := []byte("From: stations@example.org\r\nTo: gateway@example.org\r\nSubject: Einsatz\r\nMIME-Version: 1.0\r\n" +
		"Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: base64\r\n\r\n")
	for line := range slices.Chunk(text, bytesPerLine) {
		content = append(base64.StdEncoding.AppendEncode(content, line), "\r\n"...)
	}
	return content
}

func textOfMail(content []byte) ([]byte, error) {
	message, err := mail.ReadMessage(bytes.NewReader(content))
	if err != nil {
		return nil, err
	}
	switch strings.ToLower(message.Header.Get("Content-Transfer-Encoding")) {
	case "quoted-printable":
		return io.ReadAll(quotedprintable.NewReader(message.Body))
	case "base64":
		return io.ReadAll(base64.NewDecoder(base64.StdEncoding, message.Body))
	default:
		return io.ReadAll(message.Body)
	}
}
