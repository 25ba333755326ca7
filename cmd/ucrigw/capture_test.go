//go:build unix

package main

import (
	"bytes"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/eclipse/paho.golang/paho"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mochi"
)

func TestCaptureCopiesPayloadsAndConsumesNothing(t *testing.T) {
	s, broker := &site{installation: installation{t, t.TempDir()}}, mochi.Start(t, mochi.Options{})
	s.run(0, "", "init", s.dir)
	s.edit(":8443", ":0", ":9090", ":0", "127.0.0.1:1883", broker.Address)
	s.serve()
	testenv.Eventually(t, "the network is connected", func() bool {
		return strings.Contains(s.says(0, "", "status", "--json"), `"adapter":"mqtt","state":"connected"`)
	})
	s.says(1, `did you mean "nord"`, "capture", "nrod")
	s.says(2, "from 1 to 1000", "capture", "nord", "--count", "1001")
	s.says(1, "nord sent nothing", "capture", "nord", "--wait", "1", "--out", s.path("samples"))
	s.write("samples/nord-001.json", []byte("earlier"))

	conn, err := net.Dial("tcp", broker.Address)
	s.ok(err)
	defer conn.Close()
	station := paho.NewClient(paho.ClientConfig{Conn: conn})
	_, err = station.Connect(t.Context(), &paho.Connect{ClientID: "station", CleanStart: true, KeepAlive: 60})
	s.ok(err)
	incident := func(number string) string {
		return `{"typ":"EINSATZ","von":"KIEL","an":"ESSEN","nr":"` + number + `","zeit":"04.07.2026 12:05","stichwort":"B3","strasse":"Mühlenweg","ort":"Essen"}`
	}
	payloads := []string{incident("1"), "M\xfchle\x00\r\n", incident("2")}
	publishOnceStarted := remoteOutput(func(line []byte) error {
		for _, payload := range payloads {
			if bytes.HasPrefix(line, []byte("Waiting")) {
				_, err := station.Publish(t.Context(), &paho.Publish{Topic: "nord/out/KIEL", QoS: 1, Payload: []byte(payload)})
				s.ok(err)
			}
		}
		return nil
	})
	var out bytes.Buffer
	args := []string{"capture", "nord", "--count", "2", "--wait", "1m", "--out", s.path("samples"), "--config", s.path("gateway.yaml")}
	if status := run(t.Context(), args, nil, &out, publishOnceStarted); status != 0 || strings.Count(out.String(), " --topic nord/out/KIEL\n") != 2 {
		t.Fatalf("it ends with %d:\n%s", status, &out)
	}
	for name, want := range map[string]string{"nord-001.json": "earlier", "nord-002.json": payloads[0], "nord-001.bin": payloads[1]} {
		info, err := os.Stat(s.path("samples/" + name))
		s.ok(err)
		if got := s.read("samples/" + name); got != want || info.Mode() != 0o600 {
			t.Errorf("%s has mode %s and holds %q", name, info.Mode(), got)
		}
	}
	testenv.Eventually(t, "both incidents wait for Essen", func() bool {
		waiting, _ := s.asEssen("receive", "--oid", s.essen(), "--no-commit")
		return strings.Count(waiting, `"internalId"`) == 2
	})
	s.says(0, "network nord, up to 2 payloads", "trace")
}
