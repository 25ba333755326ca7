package adapters_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adaptertest"
	"ucrigw/gateway"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const configuration = `version: 1
oid: 1.2.3.0
name: Example
operator: {name: Example, short_name: EX, phone: "+49 431 000000", email: technik@example.org}
listen:
  client: {address: "127.0.0.1:0", plaintext: true}
participants:
  - {oid: 1.2.3.6, name: Essen, apps: [notification_text/1.0], unsigned: true}
accounts:
  - {username: essen, password: essen-secret, oids: [1.2.3.6]}
networks:
  - name: files
    mapping: mapping.yaml
    adapter: {type: files, inbox: in, outbox: out}
`

const mapping = `version: 2
subtree: 1.2.3.20
name: Files
addresses:
  stations: [{address: KIEL, oid: .1, name: Kiel}]
  partners: [{address: ESSEN, oid: 1.2.3.6}]
inbound:
  - name: note
    topic: "*.json"
    from: KIEL
    to: ESSEN
    message: notification_text/1.0/notification
    data:
      sharedIncidentId: ${incidentId(msg.number)}
      notifications: [{timestamp: "${msg.time}", message: "${msg.text}"}]
`

// A program of its own gives the gateway a further protocol, the folderPlugin of
// example_folder_test.go. A file then reaches a control room as a UCRI message.
func Example() {
	dir := must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	check(os.Mkdir(filepath.Join(dir, "in"), 0o700))
	check(os.Mkdir(filepath.Join(dir, "out"), 0o700))
	for name, content := range map[string]string{
		"gateway.yaml": configuration,
		"mapping.yaml": mapping,
		"in/1.json":    `{"number": "4711", "time": "2026-07-04T10:05:08Z", "text": "Fire is out"}`,
	} {
		check(os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}

	config := must(gateway.Load(filepath.Join(dir, "gateway.yaml"), []adapters.Plugin{folderPlugin()}))
	ctx, stop := context.WithTimeout(context.Background(), time.Minute)
	defer stop()
	running := must(gateway.Start(ctx, config, gateway.Options{}))

	essen := must(client.New(client.Config{URL: running.URLs().Client, Username: "essen", Password: "essen-secret"}))
	defer essen.Close()
	_ = essen.Consume(ctx, client.Consumer{
		Destinations: []ucri.OID{"1.2.3.6"},
		Handle: func(_ context.Context, m client.Message) error {
			fmt.Println(m.Payload.Type, "from", m.Source)
			stop()
			return nil
		},
		Reject: func(_ context.Context, _ client.Message, why error) error { return why },
	})
	check(running.Wait())
	// Output: notification_text/1.0/notification from 1.2.3.20.1
}

// A folder has no link, login or size limit, so the suite skips the cases about those.
func TestFolderPassesTheSuite(t *testing.T) {
	adaptertest.Run(t, folderPlugin(), func(t *testing.T) adaptertest.Network {
		// A station reads what the gateway writes, and the other way round.
		station := &folder{inbox: t.TempDir(), outbox: t.TempDir()}
		return adaptertest.Network{
			Settings: func(time.Duration) string {
				return fmt.Sprintf("{inbox: %q, outbox: %q}", station.outbox, station.inbox)
			},
			Topic:  "alarm.txt",
			Filter: "*.txt",
			Send:   func(messages ...adapters.Message) { must(station.Publish(t.Context(), messages)) },
			Published: func() (payloads [][]byte) {
				for _, file := range must(completeFiles(station.inbox)) {
					payloads = append(payloads, must(os.ReadFile(filepath.Join(station.inbox, file.Name()))))
				}
				return payloads
			},
		}
	})
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}
