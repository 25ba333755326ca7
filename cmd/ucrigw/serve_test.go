//go:build unix

package main

import (
	"bytes"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/pki"
	"ucrigw/internal/test/testenv/binary"
	"ucrigw/internal/test/testenv/mochi"
)

// installation is a folder from `ucrigw init`.
type installation struct {
	t   *testing.T
	dir string
}

func (i installation) path(name string) string { return filepath.Join(i.dir, name) }

func (i installation) read(name string) string {
	i.t.Helper()
	text, err := os.ReadFile(i.path(name))
	if err != nil {
		i.t.Fatal(err)
	}
	return string(text)
}

// edit takes pairs of old and new text for the configuration.
func (i installation) edit(pairs ...string) {
	i.t.Helper()
	text := strings.NewReplacer(pairs...).Replace(i.read("gateway.yaml"))
	if err := os.WriteFile(i.path("gateway.yaml"), []byte(text), 0o600); err != nil {
		i.t.Fatal(err)
	}
}

// run requires the exit status, and returns both streams together.
func (i installation) run(status int, stdin string, args ...string) string {
	i.t.Helper()
	var out bytes.Buffer
	if got := run(i.t.Context(), args, strings.NewReader(stdin), &out, &out); got != status {
		i.t.Fatalf("%q ends with %d, want %d:\n%s", args, got, status, &out)
	}
	return out.String()
}

func TestSystemdIsToldOfAStartOnlyIfItSucceeds(t *testing.T) {
	gw, broker := installation{t, t.TempDir()}, mochi.Start(t, mochi.Options{})
	gw.run(0, "", "init", gw.dir)
	systemd, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: gw.path("notify")})
	if err != nil {
		t.Fatal(err)
	}
	defer systemd.Close()
	t.Setenv("NOTIFY_SOCKET", gw.path("notify"))
	expect := func(want string) {
		t.Helper()
		got := make([]byte, 64)
		_ = systemd.SetReadDeadline(time.Now().Add(time.Minute))
		if n, err := systemd.Read(got); err != nil || string(got[:n]) != want {
			t.Fatalf("systemd hears %q, %v; want %q", got[:max(n, 0)], err, want)
		}
	}

	// The broker has the port that the clients should get.
	gw.edit("127.0.0.1:8443", broker.Address, ":9090", ":0", "127.0.0.1:1883", broker.Address)
	gw.run(1, "", "serve", "--config", gw.path("gateway.yaml"))
	if _, err := systemd.WriteTo([]byte("nothing so far"), systemd.LocalAddr()); err != nil {
		t.Fatal(err)
	}
	expect("nothing so far")

	gw.edit("address: "+broker.Address, "address: 127.0.0.1:0")
	binary.Serve(t, gw.path("gateway.yaml"), binary.Options{Program: "ucrigw"})
	expect("READY=1")
}

func TestWhatInitWritesServesReloadsAndStops(t *testing.T) {
	gw, broker := installation{t, t.TempDir()}, mochi.Start(t, mochi.Options{})
	config := gw.path("gateway.yaml")
	gw.run(0, "", "init", gw.dir)
	// A test cannot count on the usual ports.
	gw.edit(":8443", ":0", ":9090", ":0", "127.0.0.1:1883", broker.Address)
	served := binary.Serve(t, config, binary.Options{Program: "ucrigw"})
	registry := func(status int, password string) string {
		t.Helper()
		t.Setenv(passwordVariable, password)
		return gw.run(status, "", "registry", "--url", served.Client, "--ca-file", gw.path("tls/ca.pem"), "--user", "essen")
	}
	generated := strings.TrimSpace(gw.read("secrets/essen"))
	if got := registry(0, generated); !strings.Contains(got, "Leitstelle Lübeck") {
		t.Errorf("the registry lacks a station:\n%s", got)
	}
	gw.run(0, "", "check", "--config", config, "--connect")
	if got := gw.run(1, "", "serve", "--config", config); !strings.Contains(got, "another") {
		t.Errorf("a second gateway on the same data says: %s", got)
	}

	hash := gw.run(0, "\ufeffneu ä\r\n", "hash-password")
	gw.edit("password_file: secrets/essen", "password_hsah: "+strings.TrimSpace(hash))
	if err := served.Reload(); err == nil || !strings.Contains(err.Error(), "did you mean") {
		t.Errorf("reloading a bad file: %v", err)
	}
	registry(0, generated)
	gw.edit("password_hsah", "password_hash")
	if err := served.Reload(); err != nil {
		t.Fatal(err)
	}
	registry(0, "neu ä")
	registry(1, generated)

	broker.Stop()
	if got := gw.run(1, "", "check", "--config", config, "--connect"); !strings.Contains(got, "FAIL  network nord") || !strings.Contains(got, broker.Address) {
		t.Errorf("with the broker down, check says:\n%s", got)
	}
	served.Stop()
	if log := served.Log(); strings.Contains(log, generated) || !strings.HasSuffix(log, "msg=stopped\n") {
		t.Errorf("the log shows a password, or has no orderly end:\n%s", log)
	}
}

func TestTheStartersCommentedSettingsLoad(t *testing.T) {
	gw := installation{t, t.TempDir()}
	gw.run(0, "", "init", gw.dir)
	t.Setenv("DB_PASSWORD", "geheim")
	gw.edit("# store:", "store:", "# p2p:", "p2p:", "# peers:", "peers:", "#   ", "  ", "# username:", "username:", "# password_file:", "password_file:",
		"# hubs:", "hubs:", "# alerts:", "alerts:", "# retention:", "retention:", "# limits:", "limits:", "# log:", "log:")
	gw.edit("  ucrigw ", "# ucrigw ", "peers-ca.pem", "ca.pem",
		"secrets/login-there", "secrets/admin", "secrets/account-here", "secrets/admin", "secrets/broker", "secrets/admin", "secrets/smtp", "secrets/admin",
		"secrets/hub", "secrets/admin")
	authority, err := pki.NewAuthority("test")
	if err != nil {
		t.Fatal(err)
	}
	client, err := authority.Client("gateway", "2.999.1.0")
	if err != nil || client.Write(gw.path("tls/client.pem"), gw.path("tls/client.key")) != nil {
		t.Fatal("no client certificate: ", err)
	}
	if got := gw.run(0, "", "check", "--config", gw.path("gateway.yaml")); !strings.Contains(got, "1 peer") || strings.Contains(got, "warning") {
		t.Errorf("got %s", got)
	}
}
