// Package sshd runs a real OpenSSH server for a test, with SFTP alone.
package sshd

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/pem"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"syscall"
	"testing"

	"golang.org/x/crypto/ssh"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

const program = "/usr/sbin/sshd"

const config = `ListenAddress %s
HostKey %[2]s/ed25519
HostKey %[2]s/ecdsa
AuthorizedKeysFile %[2]s/authorized_keys
PasswordAuthentication no
KbdInteractiveAuthentication no
UsePAM no
UseDNS no
StrictModes no
PidFile none
MaxStartups 100
DisableForwarding yes
Subsystem sftp internal-sftp
ForceCommand internal-sftp
`

// Server is an sshd on a free loopback port, which ends with its test. It lets
// the user who runs the test in, with a key made for it.
type Server struct {
	Address, Username, KeyFile string
	// HostKeys are an Ed25519 and an ECDSA key.
	HostKeys []ssh.PublicKey
}

// Start skips the test where sshd is not installed.
func Start(t testing.TB) *Server {
	t.Helper()
	_, err := os.Stat(program)
	testenv.Require(t, err == nil, "sshd (Debian: apt-get install openssh-server)")
	if os.Geteuid() == 0 {
		// As root, sshd needs this empty folder, which its service would create.
		must(t, os.MkdirAll("/run/sshd", 0o755))
	}
	current, err := user.Current()
	must(t, err)
	dir := t.TempDir()
	s := &Server{Address: testenv.FreeAddress(t), Username: current.Username, KeyFile: filepath.Join(dir, "client")}
	ecdsaKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	s.HostKeys = []ssh.PublicKey{NewKey(t, filepath.Join(dir, "ed25519")), writeKey(t, filepath.Join(dir, "ecdsa"), ecdsaKey)}
	must(t, os.WriteFile(filepath.Join(dir, "authorized_keys"), ssh.MarshalAuthorizedKey(NewKey(t, s.KeyFile)), 0o600))
	path := filepath.Join(dir, "sshd_config")
	must(t, os.WriteFile(path, fmt.Appendf(nil, config, s.Address, dir), 0o600))
	running := process.Serve(t, exec.Command(program, "-D", "-e", "-f", path), s.Address)
	t.Cleanup(func() { running.End(syscall.SIGKILL) })
	return s
}

// NewKey writes a new private key to path, and returns its public half. It needs no sshd.
func NewKey(t testing.TB, path string) ssh.PublicKey {
	t.Helper()
	_, key, err := ed25519.GenerateKey(nil)
	must(t, err)
	return writeKey(t, path, key)
}

func writeKey(t testing.TB, path string, key crypto.Signer) ssh.PublicKey {
	t.Helper()
	block, err := ssh.MarshalPrivateKey(key, "")
	must(t, err)
	must(t, os.WriteFile(path, pem.EncodeToMemory(block), 0o600))
	public, err := ssh.NewPublicKey(key.Public())
	must(t, err)
	return public
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
