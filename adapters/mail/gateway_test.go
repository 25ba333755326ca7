package mail

import (
	"bytes"
	"context"
	"fmt"
	netmail "net/mail"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/folder"
	"ucrigw/gateway"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mailserver"
)

const gatewayConfig = `version: 1
oid: 1.2.3.0
name: Test
operator: {name: Test, short_name: T, phone: "+49 431 000000", email: technik@example.org}
listen:
  client: {address: "127.0.0.1:0", plaintext: true}
networks:
  - name: files
    mapping: files.yaml
    adapter: {type: folder, inbox: in, settle: 0s, every: 10ms}
  - name: mail
    mapping: mail.yaml
    adapter: {type: mail, smtp: {address: %q, from: gateway@example.org}}
`

const filesMapping = `version: 2
subtree: 1.2.3.20
name: Files
addresses:
  stations: [{address: KIEL, oid: .1, name: Kiel}]
  partners: [{address: WACHE, oid: 1.2.3.21.1}]
inbound:
  - name: note
    topic: "*.txt"
    format: text
    from: KIEL
    to: WACHE
    message: notification_text/1.0/notification
    data:
      sharedIncidentId: ${incidentId("4711")}
      notifications: [{timestamp: "2026-07-04T10:05:08Z", message: "${msg}"}]
`

const mailMapping = `version: 2
subtree: 1.2.3.21
name: Mail
addresses:
  stations: [{address: WACHE, oid: .1, name: Wache}]
  partners: [{address: KIEL, oid: 1.2.3.20.1}]
outbound:
  - name: note
    message: notification_text/1.0/notification
    topic: wache@example.org
    format: text
    body: ${data.notifications[0].message}
`

func TestAMessageIDOutlastsARestartOfTheGateway(t *testing.T) {
	t.Parallel()
	var confirms atomic.Bool
	server := &mailserver.SMTP{OnData: func([]byte) error {
		if confirms.Load() {
			return nil
		}
		return mailserver.ErrHangUp
	}}
	server.Start(t)
	dir := t.TempDir()
	write := func(name, content string) {
		must(t, os.WriteFile(filepath.Join(dir, "next"), []byte(content), 0o600))
		must(t, os.Chtimes(filepath.Join(dir, "next"), time.Time{}, time.Unix(1000, 0)))
		must(t, os.Rename(filepath.Join(dir, "next"), filepath.Join(dir, name)))
	}
	must(t, os.Mkdir(filepath.Join(dir, "in"), 0o700))
	write("gateway.yaml", fmt.Sprintf(gatewayConfig, server.Address))
	write("files.yaml", filesMapping)
	write("mail.yaml", mailMapping)
	runUntil := func(mails int) {
		config, err := gateway.Load(filepath.Join(dir, "gateway.yaml"), []adapters.Plugin{Plugin(), folder.Plugin()})
		must(t, err)
		ctx, stop := context.WithCancel(t.Context())
		running, err := gateway.Start(ctx, config, gateway.Options{})
		defer stop()
		must(t, err)
		testenv.Eventually(t, fmt.Sprint("the server has ", mails, " mails"), func() bool { return len(server.Received()) >= mails })
		stop()
		must(t, running.Wait())
	}

	// Both files have an old date and the same bytes, and are two fresh messages all the same.
	write("in/1.txt", "Fire is out")
	runUntil(2)
	confirms.Store(true)
	write("in/2.txt", "Fire is out")
	runUntil(len(server.Received()) + 2)

	var ids []string
	for _, received := range server.Received() {
		parsed, err := netmail.ReadMessage(bytes.NewReader(received.Content))
		must(t, err)
		ids = append(ids, parsed.Header.Get("Message-ID"))
	}
	for i, id := range ids {
		if isSecond := i == len(ids)-1; (id == ids[0]) == isSecond {
			t.Fatalf("the ids are %q; want all the same but the last", ids)
		}
	}
}
