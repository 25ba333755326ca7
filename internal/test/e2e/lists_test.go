//go:build linux

package e2e

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/go-json-experiment/json"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/testenv"
	program "ucrigw/internal/test/testenv/binary"
	"ucrigw/internal/test/testenv/mosquitto"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

// listCase is a folder of mappings/testdata/traffic, and three polls for its mapping.
type listCase struct {
	folder string
	polls  [3]listPoll
}

// listPoll has a payload, or the name of a file that holds one, and the messages that it must give.
type listPoll struct {
	payload string
	want    []string
}

// Each last poll gives a message, which would come behind any that was sent twice.
func listCases() []listCase {
	none := []string(nil)
	return []listCase{
		{"01-keyed-list-skipped", [3]listPoll{
			{"in.json", []string{"Markt", "Prüfweg"}}, {"in.json", none}, {`{"items": {"903": {"strasse": "Hof", "closed": false}}}`, []string{"Hof"}},
		}},
		{"02-keyed-list-empty", [3]listPoll{{"in.json", none}, {"in.json", none}, {`{"items": {"1": {"strasse": "Hof"}}}`, []string{"Hof"}}}},
		{"03-mixed-list-second-rule", [3]listPoll{
			{"in.json", []string{"Markt", "aborted"}}, {"in.json", none}, {`[{"t": "neu", "nr": "8", "strasse": "Hof"}]`, []string{"Hof"}},
		}},
		{"04-update-reverted", [3]listPoll{{"1.json", []string{"B1Markt"}}, {"2.json", []string{"B3Markt"}}, {"3.json", []string{"B1Markt"}}}},
		{"05-resent-unchanged", [3]listPoll{{"1.json", []string{"Markt"}}, {"2.json", []string{"Prüfweg"}}, {"1.json", []string{"aborted"}}}},
		{"06-one-item-blocks-list", [3]listPoll{
			{"in.json", []string{"Markt"}}, {"in.json", none}, {`[{"nr": "2", "strasse": ""}, {"nr": "3", "strasse": "Hof"}]`, []string{"Hof"}},
		}},
		{"23-step-limit", [3]listPoll{{"[]", none}, {"[]", none}, {"in.json", slices.Repeat([]string{""}, 12)}}},
	}
}

const listsConfig = `version: 1
oid: 2.999.1.0
name: nord
operator: {name: Verbund, short_name: V, phone: "+49 431 000000", email: technik@example.org}
signing: {key_file: key.pem}
listen:
  client: {address: "%s", plaintext: true}
  admin: {address: "%s", plaintext: true}
participants: [{oid: 2.999.2.1, name: B, apps: [incident_transfer/1.0], key_file: key.pub.pem}]
accounts: [{username: b, password: secret, oids: [2.999.2.1]}]
networks:
`

// No acknowledgement reaches Mosquitto, so after each SIGKILL it delivers all earlier polls again.
func TestListsSurviveSIGKILLBetweenPolls(t *testing.T) {
	t.Parallel()
	broker := mosquitto.Start(t, mosquitto.Options{})
	w, cases, link := newWorld(t), listCases(), startAckThief(t, broker.Address)
	read := func(c listCase, name string) string {
		content, err := os.ReadFile(testenv.Checkout(t, "mappings", "testdata", "traffic", c.folder, name))
		w.must(err)
		return string(content)
	}
	config := fmt.Sprintf(listsConfig, testenv.FreeAddress(t), testenv.FreeAddress(t))
	for i, c := range cases {
		own := strings.NewReplacer("2.999.1.20", fmt.Sprint("2.999.1.", 20+i), "topic: t\n", "topic: "+c.folder+"\n")
		w.write(filepath.Join(w.dir, c.folder+".yaml"), []byte(own.Replace(read(c, "mapping.yaml"))))
		config += fmt.Sprintf("  - {name: %[1]s, mapping: %[1]s.yaml, adapter: {type: mqtt, brokers: [\"tcp://%[2]s\"]}}\n", c.folder, link)
	}
	w.write(filepath.Join(w.dir, "gateway.yaml"), []byte(config))
	gateway := program.Serve(t, filepath.Join(w.dir, "gateway.yaml"), program.Options{})
	receiver, err := client.New(client.Config{URL: gateway.Client, Username: "b", Password: "secret"})
	w.must(err)
	defer receiver.Close()
	admin := &node{world: w}
	testenv.Eventually(t, "all networks are connected", func() bool {
		status := admin.status()
		return status != nil && !slices.ContainsFunc(status.Networks, func(l adminapi.Link) bool { return l.State != adminapi.Connected })
	})

	station := paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + broker.Address).SetClientID("station"))
	w.must(outcome(t.Context(), station.Connect()))
	defer station.Disconnect(0)
	for round := range len(cases[0].polls) {
		if round > 0 {
			gateway.Kill()
			gateway.Start()
		}
		due := map[ucri.OID][]string{}
		for i, c := range cases {
			p := c.polls[round]
			if strings.HasSuffix(p.payload, ".json") {
				p.payload = read(c, p.payload)
			}
			w.must(outcome(t.Context(), station.Publish(c.folder, 1, false, p.payload)))
			if p.want != nil {
				due[ucri.OID(fmt.Sprintf("2.999.1.%d.1", 20+i))] = p.want
			}
		}
		w.receiveExactly(receiver, due)
	}
	w.must(admin.operate(func(ctx context.Context, conn *adminapi.Conn) error {
		letters, err := conn.DeadLetters(ctx, "")
		if len(letters) != 1 || letters[0].Reference != "2" {
			t.Errorf("want one dead letter, for the item without a street; got %+v", letters)
		}
		return err
	}))
}

// receiveExactly waits for the messages that are due from each source, and fails at any other.
func (w *world) receiveExactly(receiver *client.Client, due map[ucri.OID][]string) {
	w.t.Helper()
	const self = "2.999.2.1"
	testenv.Eventually(w.t, "all messages of the poll have arrived", func() bool {
		// A connection from before the SIGKILL may fail.
		messages, _ := receiver.Receive(w.t.Context(), client.Query{Destinations: []ucri.OID{self}, Wait: time.Second})
		for _, m := range messages {
			var data struct {
				Issue           string `json:"issue"`
				Status          string `json:"status"`
				MissionLocation struct {
					Address struct {
						Street string `json:"street"`
					} `json:"address"`
				} `json:"missionLocation"`
			}
			w.must(json.Unmarshal([]byte(m.Payload.Data), &data))
			got, want := data.Issue+data.MissionLocation.Address.Street+data.Status, due[m.Source]
			if len(want) == 0 || got != want[0] {
				w.t.Fatalf("%s sent %q, but due were %q", m.Source, got, want)
			}
			if due[m.Source] = want[1:]; len(want) == 1 {
				delete(due, m.Source)
			}
			w.must(receiver.Commit(w.t.Context(), self, m.SequenceID))
		}
		return len(due) == 0
	})
}

// startAckThief returns the address of a way to an MQTT broker that loses each PUBACK of its clients.
func startAckThief(t *testing.T, broker string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var tasks sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		tasks.Wait()
	})
	tasks.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			server, err := net.Dial("tcp", broker)
			if err != nil {
				_ = conn.Close()
				continue
			}
			tasks.Go(func() {
				_, _ = io.Copy(conn, server)
				_ = conn.Close()
			})
			tasks.Go(func() {
				copyButAcks(server, bufio.NewReader(conn))
				_ = server.Close()
			})
		}
	})
	return listener.Addr().String()
}

func copyButAcks(to io.Writer, from *bufio.Reader) {
	const puback = 0x40
	for {
		kind, _ := from.ReadByte()
		length, err := binary.ReadUvarint(from)
		if err != nil {
			return
		}
		target := to
		if kind == puback {
			target = io.Discard
		}
		_, _ = target.Write(binary.AppendUvarint([]byte{kind}, length))
		if _, err := io.CopyN(target, from, int64(length)); err != nil { //nolint:gosec // MQTT's lengths have 28 bits.
			return
		}
	}
}
