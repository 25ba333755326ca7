package main

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ucrigw/adapters"
	"ucrigw/cmd/ucrigw/internal/starter"
	"ucrigw/gateway"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const operatedConfig = `version: 1
oid: 2.999.1.0
name: Gateway Nord
operator: {name: Nord, short_name: N, phone: "+49 000", email: nord@example.org}
listen:
  client: {address: "127.0.0.1:0", plaintext: true}
  admin: {address: "127.0.0.1:0", plaintext: true}
participants:
  - {oid: 2.999.2.1, name: Leitstelle Essen, apps: [incident_transfer/1.0], unsigned: true}
accounts:
  - {username: essen, password: geheim, oids: [2.999.2.1]}
networks:
  - {name: nord, mapping: mapping.yaml, adapter: {type: feed}}
`

// operated is a gateway in this process, and the adapter of its one network.
type operated struct {
	*testing.T

	dir     string
	gateway *gateway.Gateway
	stop    func()
	input   chan adapters.Delivery
	stored  chan error
}

func newOperated(t *testing.T) *operated {
	t.Parallel()
	g := &operated{T: t, dir: t.TempDir(), input: make(chan adapters.Delivery), stored: make(chan error)}
	g.write("gateway.yaml", operatedConfig)
	g.write("mapping.yaml", starter.Mapping)
	return g
}

func (g *operated) Run(ctx context.Context, _ []string, receiver adapters.Receiver) {
	receiver.StateChanged(adapters.State{Connected: true})
	for {
		select {
		case delivery := <-g.input:
			g.stored <- receiver.Receive(ctx, []adapters.Delivery{delivery})
		case <-ctx.Done():
			return
		}
	}
}

func (*operated) Publish(_ context.Context, messages []adapters.Message) (int, error) {
	return len(messages), nil
}

func (*operated) Check(context.Context, []string) error { return nil }

func (g *operated) ok(err error) {
	g.Helper()
	if err != nil {
		g.Fatal(err)
	}
}

func (g *operated) path(name string) string { return filepath.Join(g.dir, name) }

func (g *operated) write(name, content string) {
	g.ok(os.WriteFile(g.path(name), []byte(content), 0o600))
}

func (g *operated) start() *operated {
	g.Helper()
	feed := adapters.Plugin{Type: "feed", New: func(adapters.Setup) (adapters.Adapter, error) { return g, nil }}
	config, err := gateway.Load(g.path("gateway.yaml"), []adapters.Plugin{feed})
	g.ok(err)
	ctx, cancel := context.WithCancel(g.Context())
	running, err := gateway.Start(ctx, config, gateway.Options{Version: "1.2.3"})
	g.Cleanup(cancel)
	g.ok(err)
	g.gateway, g.stop = running, func() {
		cancel()
		g.ok(running.Wait())
	}
	g.Cleanup(g.stop)
	return g
}

func (g *operated) hears(payload string) {
	g.input <- adapters.Delivery{Message: adapters.Message{Topic: "nord/out/KIEL", Payload: []byte(payload)}}
	g.ok(<-g.stored)
}

func (g *operated) incident(number, to string) {
	g.hears(`{"typ":"EINSATZ","von":"KIEL","an":"` + to + `","nr":"` + number + `","zeit":"04.07.2026 12:05","stichwort":"B3","strasse":"Mühlenweg","ort":"Essen"}`)
}

// learn reloads with Essen under a new address.
func (g *operated) learn() {
	g.write("mapping.yaml", strings.Replace(starter.Mapping, "address: ESSEN", "address: NEU", 1))
	g.ok(g.gateway.Reload())
}

// ucrigw requires an exit status and texts in either stream, and returns standard output.
func (g *operated) ucrigw(status int, line string, texts ...string) string {
	g.Helper()
	var stdout, stderr bytes.Buffer
	args := strings.Fields(line)
	for i := range args {
		args[i] = strings.ReplaceAll(args[i], "$DIR", g.dir)
	}
	got := run(g.Context(), append(args, "--config", g.path("gateway.yaml")), strings.NewReader(""), &stdout, &stderr)
	both := stdout.String() + stderr.String()
	if got != status {
		g.Fatalf("%s ends with %d, want %d:\n%s", line, got, status, both)
	}
	for _, text := range texts {
		if !strings.Contains(strings.Join(strings.Fields(both), " "), text) {
			g.Fatalf("%s does not say %q:\n%s", line, text, both)
		}
	}
	return stdout.String()
}

// essenHas requires that exactly these incidents wait for Essen, signed with the key in the registry.
func (g *operated) essenHas(numbers ...string) {
	g.Helper()
	essen, err := client.New(client.Config{URL: g.gateway.URLs().Client, Username: "essen", Password: "geheim"})
	g.ok(err)
	defer essen.Close()
	messages, err := essen.Receive(g.Context(), client.Query{Destinations: []ucri.OID{"2.999.2.1"}, MaxMessages: 10})
	g.ok(err)
	var got []string
	for _, message := range messages {
		var data struct{ InternalID string }
		g.ok(json.Unmarshal([]byte(message.Payload.Data), &data))
		g.ok(essen.Verify(g.Context(), message))
		got = append(got, data.InternalID)
	}
	if !slices.Equal(got, numbers) {
		g.Fatalf("Essen has %q, want %q", got, numbers)
	}
}
