package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"ucrigw/adapters"
	"ucrigw/adapters/adaptertest"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/internal/test/testenv/sshd"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// station is the other system, with its folders.
type station struct {
	t             *testing.T
	inbox, outbox string
	sent          int
}

func newStation(t *testing.T) *station {
	dir := t.TempDir()
	s := &station{t: t, inbox: filepath.Join(dir, "in"), outbox: filepath.Join(dir, "out")}
	must(t, os.Mkdir(s.inbox, 0o700))
	must(t, os.Mkdir(s.outbox, 0o700))
	return s
}

// settings are for a writer that renames.
func (s *station) settings(more string) string {
	if !strings.Contains(more, "settle:") {
		more += "\nsettle: 0s"
	}
	return fmt.Sprintf("inbox: %q\noutbox: %q\nevery: 10ms\n%s", s.inbox, s.outbox, more)
}

// drop puts a whole file into the inbox, with the given date unless that is zero.
func (s *station) drop(name, content string, date time.Time) adapters.Message {
	s.t.Helper()
	temporary := filepath.Join(s.inbox, ".writing")
	must(s.t, os.WriteFile(temporary, []byte(content), 0o600))
	must(s.t, os.Chtimes(temporary, date, date))
	must(s.t, os.Rename(temporary, filepath.Join(s.inbox, name)))
	return adapters.Message{Topic: name, Payload: []byte(content)}
}

func (s *station) send(messages ...adapters.Message) {
	for _, message := range messages {
		s.sent++
		s.drop(fmt.Sprintf("%06d.txt", s.sent), string(message.Payload), time.Time{})
	}
}

func (s *station) published() (payloads [][]byte) {
	for _, name := range namesIn(s.t, s.outbox) {
		if !isHidden(name) {
			content, err := os.ReadFile(filepath.Join(s.outbox, name))
			must(s.t, err)
			payloads = append(payloads, content)
		}
	}
	return payloads
}

func namesIn(t testing.TB, folder string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	must(t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (s *station) network(sftp string) adaptertest.Network {
	return adaptertest.Network{
		Settings: func(timeout time.Duration) string {
			return s.settings(fmt.Sprintf("timeout: %v\nmax_message_bytes: 100000\n%s", timeout, sftp))
		},
		Topic: "alarm.txt", Filter: "*.txt", Send: s.send, Published: s.published, TooLarge: 100_000, Slow: true,
	}
}

func TestSuiteOnDisk(t *testing.T) {
	t.Parallel()
	adaptertest.RunParallel(t, Plugin(), func(t *testing.T) adaptertest.Network { return newStation(t).network("") })
}

func (s *goServer) block(address, password string) string {
	return fmt.Sprintf("sftp: {address: %q, username: alarm, password: %s, host_key: %q}", address, password, ssh.MarshalAuthorizedKey(s.hostKey))
}

func TestSuiteOverSFTP(t *testing.T) {
	t.Parallel()
	adaptertest.RunParallel(t, Plugin(), func(t *testing.T) adaptertest.Network {
		s, server := newStation(t), startGoServer(t)
		link := proxy.Start(t, server.address)
		network := s.network(server.block(link.Address, "right"))
		network.Link, network.Stop, network.Start = link, func() { server.stop() }, server.start
		network.WrongLogin, network.WrongPassword = s.settings(server.block(link.Address, "hunter2")), "hunter2"
		return network
	})
}

func openSSHBlock(server *sshd.Server, address, keyFile, trust string) string {
	return fmt.Sprintf("sftp: {address: %q, username: %q, key_file: %q, %s}", address, server.Username, keyFile, trust)
}

func TestSuiteOnOpenSSH(t *testing.T) {
	harness.SkipUnlessReal(t)
	t.Parallel()
	server, wrongKey := sshd.Start(t), filepath.Join(t.TempDir(), "wrong")
	sshd.NewKey(t, wrongKey)
	trust := "host_key: " + ssh.FingerprintSHA256(server.HostKeys[0])
	adaptertest.RunParallel(t, Plugin(), func(t *testing.T) adaptertest.Network {
		s, link := newStation(t), proxy.Start(t, server.Address)
		network := s.network(openSSHBlock(server, link.Address, server.KeyFile, trust))
		network.Link = link
		network.WrongLogin, network.WrongPassword = s.settings(openSSHBlock(server, link.Address, wrongKey, trust)), "PRIVATE KEY"
		return network
	})
}
