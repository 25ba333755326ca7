//go:build unix

package main

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/cmd/ucrigw/internal/starter"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/binary"
	"ucrigw/internal/test/testenv/mailserver"
	"ucrigw/internal/test/testenv/mochi"
)

// alerted is an installation whose alerts go to servers of the test.
type alerted struct {
	installation

	config   string
	broker   *mochi.Server
	mail     mailserver.SMTP
	webhook  testenv.Log
	refusing atomic.Bool
	beats    atomic.Int64
}

const alertedConfig = `version: 1
oid: 2.999.1.0
name: Gateway Süd
operator: {name: Nord, phone: "+49 000"}
listen:
  client: {address: "127.0.0.1:0", plaintext: true}
  admin: {address: "127.0.0.1:0", plaintext: true}
participants:
  - {oid: 2.999.2.1, name: Leitstelle Essen, apps: [incident_transfer/1.0], unsigned: true}
accounts:
  - {username: essen, password: geheim, oids: [2.999.2.1]}
networks:
  - {name: nord, mapping: mapping.yaml, adapter: {type: mqtt, brokers: ["ssl://%s"], tls: {ca_file: old.pem}}}
alerts:
  language: de
  webhook: {url: "%s/hook/geheim", headers: {Authorization: Bearer geheim}}
  heartbeat: %[2]s/beat
  mail: {address: "%s", username: alarm, password: right, from: gateway@example.org, to: [a@example.org, b@example.org]}
`

func (a *alerted) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch body, _ := io.ReadAll(r.Body); {
	case r.URL.Path == "/beat":
		a.beats.Add(1)
	case a.refusing.Load() || r.Header.Get("Authorization") != "Bearer geheim":
		w.WriteHeader(http.StatusServiceUnavailable)
	default:
		_, _ = a.webhook.Write(body)
	}
}

// endingCertificate signs itself, and is valid for loopback for one more day.
func endingCertificate(t *testing.T) tls.Certificate {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{NotAfter: time.Now().Add(24 * time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}, IsCA: true, BasicConstraintsValid: true}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}
}

func newAlerted(t *testing.T) *alerted {
	a := &alerted{installation: installation{t, t.TempDir()}}
	a.config, a.mail.NeedsLogin = a.path("gateway.yaml"), true
	a.mail.Start(t)
	server := httptest.NewServer(a)
	t.Cleanup(server.Close)
	pair := endingCertificate(t)
	a.broker = mochi.Start(t, mochi.Options{TLS: &tls.Config{Certificates: []tls.Certificate{pair}}})
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]})
	if err := errors.Join(os.WriteFile(a.path("old.pem"), certificate, 0o600), os.WriteFile(a.path("mapping.yaml"), []byte(starter.Mapping), 0o600),
		os.WriteFile(a.config, fmt.Appendf(nil, alertedConfig, a.broker.Address, server.URL, a.mail.Address), 0o600)); err != nil {
		t.Fatal(err)
	}
	return a
}

func (a *alerted) kielSends(payload string) {
	a.t.Helper()
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM([]byte(a.read("old.pem")))
	kiel := paho.NewClient(paho.NewClientOptions().AddBroker("ssl://" + a.broker.Address).SetTLSConfig(&tls.Config{RootCAs: trusted}))
	await := func(token paho.Token) {
		if !token.WaitTimeout(testenv.Patience) || token.Error() != nil {
			a.t.Fatal("Kiel cannot send: ", token.Error())
		}
	}
	await(kiel.Connect())
	defer kiel.Disconnect(0)
	await(kiel.Publish("nord/out/KIEL", 1, false, payload))
}

func (a *alerted) awaitWebhook(texts ...string) {
	a.t.Helper()
	for _, text := range texts {
		testenv.Eventually(a.t, "the webhook gets "+text, func() bool { return strings.Contains(a.webhook.String(), text) })
	}
}

func TestAlertsTestTriesEachChannel(t *testing.T) {
	t.Parallel()
	a := newAlerted(t)
	a.run(0, "", "alerts", "test", "-c", a.config)
	if !strings.Contains(a.webhook.String(), "Dies ist ein Test") || len(a.mail.Received()) != 2 || a.beats.Load() != 1 {
		t.Errorf("the webhook has %s, and there are %d mails and %d beats", &a.webhook, len(a.mail.Received()), a.beats.Load())
	}
	a.refusing.Store(true)
	a.edit("password: right", "password: wrong")
	got := a.run(1, "", "alerts", "test", "-c", a.config)
	if !strings.Contains(got, "answers 503") || !strings.Contains(got, "check the credentials") || !strings.Contains(got, "3 of 4") || strings.Contains(got, "geheim") {
		t.Error(got)
	}
}

func TestAlertsSurviveAFailingWebhookAndACrash(t *testing.T) {
	t.Parallel()
	a := newAlerted(t)
	served := binary.Serve(t, a.config, binary.Options{Program: "ucrigw"})
	testenv.Eventually(t, "the heartbeat is called", func() bool { return a.beats.Load() > 0 })

	a.refusing.Store(true)
	a.kielSends(`{"typ":"EINSATZ","von":"KIEL","an":"NEU","nr":"4711","zeit":"04.07.2026 12:05","stichwort":"B3","strasse":"Mühlenweg","ort":"Essen"}`)
	testenv.Eventually(t, "the status shows the failing webhook", func() bool {
		return strings.Contains(a.run(0, "", "status", "-c", a.config), `The alert channel "webhook" is failing`)
	})
	testenv.Eventually(t, "the mail has come", func() bool {
		return slices.ContainsFunc(a.mail.Received(), func(m mailserver.Received) bool { return bytes.Contains(m.Content, []byte("4711")) })
	})
	served.Kill()
	a.broker.Stop()
	a.refusing.Store(false)
	served.Start()

	a.awaitWebhook("KRITISCH: 1 unzustellbare Nachricht", "Nummer 4711, von Leitstelle Kiel", `"message_id":"`, "Das Netz nord", "old.pem gilt nur bis")
	a.awaitWebhook("Das Mapping kennt diese Adresse nicht", "Unter dieser Adresse antwortet kein Dienst", `"cause_code":"connection_refused"`)
	if strings.Contains(a.webhook.String(), "Mühlenweg") || strings.Contains(served.Log(), "geheim") {
		t.Errorf("an alert holds the payload, or the log a secret:\n%s", &a.webhook)
	}
	response, err := http.Get(served.Admin + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if metrics, _ := io.ReadAll(response.Body); !bytes.Contains(metrics, []byte("old.pem")) {
		t.Error("the metrics lack the adapter's certificate")
	}
}
