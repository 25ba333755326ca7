package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv/sshd"
)

func TestSettings(t *testing.T) {
	key := filepath.Join(t.TempDir(), "key")
	public := sshd.NewKey(t, key)
	line, fingerprint := strings.TrimSpace(string(ssh.MarshalAuthorizedKey(public))), ssh.FingerprintSHA256(public)
	sftp := func(keys string) string {
		return "inbox: in\nsftp: {address: files.example.org, username: alarm, " + keys + "}"
	}
	cases := map[string]string{
		"{inbox: /srv/alarm/in, outbox: /srv/alarm/out}": "",
		"{inbox: in}":                "",
		"{outbox: out}":              "",
		"{every: 1s}":                "nothing to do",
		"{inbox: in, outbox: ./in/}": "would read its own files",
		"{inbox: in, archive: in}":   "a folder of its own",
		"{inbox: in, marker: ok}":    "write it as .ok",
		"{inbox: in, every: 1ms, settle: 1h, timeout: 1ms}": "every is out of range\nsettle is out of range\ntimeout is out of range",
	}
	cases[sftp("password: hunter2")] = "ssh-keyscan"
	cases[sftp("password: hunter2, host_key: any")] = "this is no host key"
	cases[sftp("password: hunter2, known_hosts_file: missing")] = "missing"
	cases[sftp("host_key: "+fingerprint)] = "needs a login"
	cases[sftp("key_file: plugin.go, host_key: "+fingerprint)] = "no private key"
	for _, text := range []string{line, "files.example.org " + line, "[files.example.org]:2222 " + line + " comment", "256 " + fingerprint + " root (ED25519)"} {
		cases[sftp(fmt.Sprintf("key_file: %q, host_key: %q", key, text))] = ""
	}
	harness.CheckSettings(t, Plugin(), cases)
}

func TestAnUnknownHostKeyGetsNoLogin(t *testing.T) {
	t.Parallel()
	s, server := newStation(t), startGoServer(t)
	server.stop()
	server.config.AuthLogCallback = func(ssh.ConnMetadata, string, error) { t.Error("the gateway has tried to log in") }
	server.start()
	shown := server.hostKey
	server.hostKey = sshd.NewKey(t, filepath.Join(t.TempDir(), "other"))
	r := harness.Prepare(t, Plugin(), s.settings(server.block(server.address, "right")))
	harness.MustContain(t, r.Check(t.Context(), nil), "is not the known one, but "+ssh.FingerprintSHA256(shown))
}

func TestAnyOfAServersHostKeysMayBeTheKnownOne(t *testing.T) {
	t.Parallel()
	s, server := newStation(t), sshd.Start(t)
	for _, key := range server.HostKeys {
		file := filepath.Join(t.TempDir(), "known_hosts")
		must(t, os.WriteFile(file, []byte(knownhosts.Line([]string{server.Address}, key)+"\r\n"), 0o600))
		for _, trust := range []string{"host_key: " + ssh.FingerprintSHA256(key), "known_hosts_file: " + file} {
			r := harness.Prepare(t, Plugin(), s.settings(openSSHBlock(server, server.Address, server.KeyFile, trust)+"\ntimeout: 1m"))
			must(t, r.Check(t.Context(), nil))
		}
	}
}
