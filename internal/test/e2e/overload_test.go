//go:build linux

package e2e

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/go-json-experiment/json"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/binary"
	"ucrigw/ucrm/ucri"
)

const (
	crowdAccounts = 4
	crowdPeer     = "2.999.2.0"
	// nearlyAMebibyte leaves room for the rest of a request within the default limit.
	nearlyAMebibyte = 1<<20 - 2000
)

// crowd is a gateway with the tokens of its clients and of a peer.
type crowd struct {
	*binary.Gateway

	t         *testing.T
	tokens    []string
	peerToken string
}

func crowdOID(account int) string { return fmt.Sprint("2.999.1.", account+1) }

func startCrowd(t *testing.T, limits string) *crowd {
	var participants, accounts string
	for i := range crowdAccounts {
		participants += fmt.Sprintf("  - {oid: %s, name: c, apps: [incident_transfer/1.0], unsigned: true}\n", crowdOID(i))
		accounts += fmt.Sprintf("  - {username: c%d, password: secret, oids: [%s]}\n", i, crowdOID(i))
	}
	w := newWorld(t)
	config := filepath.Join(w.dir, "gateway.yaml")
	w.write(config, []byte(`version: 1
oid: 2.999.1.0
name: crowded
operator: {name: V}
signing: {key_file: key.pem}
limits: {`+limits+`}
listen:
  client: {address: "127.0.0.1:0", plaintext: true}
  p2p: {address: "127.0.0.1:0", plaintext: true}
peers:
  - {oid: `+crowdPeer+`, url: "http://`+testenv.FreeAddress(t)+`/ucrm/p2p/v0", login: {username: a, password: b}, account: {username: peer, password: secret}}
participants:
`+participants+"accounts:\n"+accounts))
	c := &crowd{Gateway: binary.Serve(t, config, binary.Options{Program: w.program}), t: t}
	for i := range crowdAccounts {
		c.tokens = append(c.tokens, c.logIn(c.Client, fmt.Sprint("c", i)))
	}
	c.peerToken = c.logIn(c.P2P, "peer")
	return c
}

func (c *crowd) logIn(base, username string) string {
	_, body := c.call(http.MethodGet, strings.Replace(base, "//", "//"+username+":secret@", 1)+"/token", "", "")
	var answer map[string]string
	if err := json.Unmarshal(body, &answer); err != nil {
		c.t.Fatal(err)
	}
	return answer["token"]
}

// call gives the status 0 if there was no answer.
func (c *crowd) call(method, url, token, body string) (status int, answer []byte) {
	request, err := http.NewRequestWithContext(c.t.Context(), method, url, strings.NewReader(body))
	if err != nil {
		return 0, nil
	}
	if request.Close = true; token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, nil
	}
	defer response.Body.Close()
	answer, _ = io.ReadAll(response.Body)
	return response.StatusCode, answer
}

func (c *crowd) post(account int, path, body string) (status int, answer []byte) {
	return c.call(http.MethodPost, c.Client+"/messaging/"+path, c.tokens[account], body)
}

// message has an issue of its own, and a member that the standard does not know.
func message(from, to, issue, unknown string) string {
	envelope := newEnvelope(ucri.OID(from), ucri.OID(to), incident{SharedID: anyIncident, Number: "1", Issue: issue})
	envelope.Ack = ucri.AckAll
	return `{"sentDate":"2026-07-04T10:05:08Z","timeout":3600,"x":` + unknown + "," + string(encode(envelope))[1:]
}

func poll(account int, unknown string) string {
	return fmt.Sprintf(`{"destinations":[%q],"maxDelay":0,"x":%s}`, crowdOID(account), unknown)
}

// wide is a JSON array of about a mebibyte.
func wide(item string) string {
	return "[" + strings.Repeat(item+",", nearlyAMebibyte/(len(item)+1)) + "0]"
}

func (c *crowd) peakMegabytes() int {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.Pid()))
	found := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)
	if err != nil || found == nil {
		c.t.Skipf("this system does not tell a process's peak memory: %v", err)
	}
	kibibytes, _ := strconv.Atoi(string(found[1]))
	return kibibytes * 1024 / 1e6
}

func TestWideRequestsTakeBoundedMemory(t *testing.T) {
	if binary.Race() {
		t.Skip("the race detector multiplies memory")
	}
	t.Parallel()
	c, requests := startCrowd(t, ""), 32
	if *full {
		requests = 400
	}
	// Nested objects take the most memory for each byte of text.
	objects, arrays, nested := wide(`{"":0}`), wide(`[]`), wide(strings.Repeat(`{"":`, 50)+"0"+strings.Repeat("}", 50))
	inPayload := `"data":"{\"x\":` + wide("{}") + ","
	kinds := []func(account int) (int, []byte){
		func(a int) (int, []byte) { return c.post(a, "send", message(crowdOID(a), crowdOID(a), "a", objects)) },
		func(a int) (int, []byte) { return c.post(a, "send", message(crowdOID(a), crowdOID(a), "a", nested)) },
		func(a int) (int, []byte) {
			return c.call(http.MethodPost, c.P2P+"/messaging/send", c.peerToken, message(crowdPeer, crowdOID(a), "a", objects))
		},
		func(a int) (int, []byte) { return c.post(a, "receive", poll(a, arrays)) },
		func(a int) (int, []byte) { return c.post(a, "receive", poll(a, "0")) },
		func(a int) (int, []byte) {
			status, answer := c.post(a, "send", strings.Replace(message(crowdOID(a), crowdOID(a), "a", "0"), `"data":"{`, inPayload, 1))
			if bytes.Contains(answer, []byte(`"code":464`)) {
				status = http.StatusOK
			}
			return status, answer
		},
	}
	var callers sync.WaitGroup
	for i := range requests {
		callers.Go(func() {
			// On a slow machine, some find no memory in time.
			status, answer := kinds[i%len(kinds)](i / len(kinds) % crowdAccounts)
			if status/100 != 2 && status != 0 && !bytes.Contains(answer, []byte("too many large requests")) {
				t.Errorf("request %d: %d %.300s", i, status, answer)
			}
		})
	}
	if status, answer := c.post(0, "send", message(crowdOID(0), crowdOID(1), "small", "0")); status != http.StatusOK {
		t.Errorf("a small message amid the wide ones: %d %s", status, answer)
	}
	callers.Wait()
	peak := c.peakMegabytes()
	if t.Logf("%d requests at once took %d MB", requests, peak); peak >= 300 {
		t.Error("that is not under 300 MB")
	}
}

func TestAFloodLeavesRoomForOthersAndForDraining(t *testing.T) {
	t.Parallel()
	t.Run("by default", func(t *testing.T) { testFlood(t, "", http.StatusOK) })
	t.Run("with limits beyond the disk", func(t *testing.T) { testFlood(t, "max_waiting_bytes: 1GiB", http.StatusInternalServerError) })
}

func testFlood(t *testing.T, limits string, wantForOther int) {
	const disk, flooder, other, receiver = 8 << 20, 0, 1, 2
	c := startCrowd(t, limits)
	c.FillDisk(disk)
	large := strconv.Quote(strings.Repeat("x", 200<<10))
	send := func(account int) int {
		status, _ := c.post(account, "send", message(crowdOID(account), crowdOID(receiver), "a", large))
		return status
	}
	accepted := 0
	for ; send(flooder) == http.StatusOK; accepted++ {
		if accepted*len(large) > disk {
			t.Fatal("the flood is not refused")
		}
	}
	if status := send(other); status != wantForOther {
		t.Fatalf("after %d messages of the flood, another account gets %d", accepted, status)
	} else if status == http.StatusOK {
		accepted++
	}

	var fetched struct {
		Messages []ucri.Received `json:"messages"`
	}
	_, answer := c.post(receiver, "receive", poll(receiver, "0"))
	if err := json.Unmarshal(answer, &fetched); err != nil || len(fetched.Messages) != accepted {
		t.Fatalf("fetched %d of %d messages: %v", len(fetched.Messages), accepted, err)
	}
	commit := fmt.Sprintf(`{"destination":%q,"sequenceId":%d}`, crowdOID(receiver), fetched.Messages[accepted-1].SequenceID)
	if status, _ := c.post(receiver, "commit", commit); status != http.StatusNoContent || send(flooder) != http.StatusOK {
		t.Errorf("the commit gets %d, and makes no room", status)
	}
}
