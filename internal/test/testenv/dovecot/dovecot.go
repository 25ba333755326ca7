// Package dovecot runs a real Dovecot IMAP server for a test.
package dovecot

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"syscall"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

// Password is that of every user. A user's mailbox comes into being with the first login.
const Password = "right"

const program = "/usr/sbin/dovecot"

// Nothing runs in a chroot, so that the server also starts without root.
const config = `base_dir = %[1]s/run
state_dir = %[1]s/state
log_path = /dev/stderr
protocols = imap
listen = 127.0.0.1
ssl = no
auth_failure_delay = 0
default_login_user = %[3]s
default_internal_user = %[3]s
default_internal_group = %[4]s
first_valid_uid = 1
mail_location = maildir:%[1]s/mail/%%u
mail_fsync = never
passdb {
  driver = static
  args = password=` + Password + `
}
userdb {
  driver = static
  args = uid=%[3]s gid=%[4]s home=%[1]s/mail/%%u
}
service anvil {
  chroot =
  unix_listener anvil-auth-penalty {
    mode = 0
  }
}
service imap-login {
  chroot =
  inet_listener imap {
    port = %[2]s
  }
  inet_listener imaps {
    port = 0
  }
}
`

// Server is a Dovecot on a free loopback port, without TLS, which ends with its test.
type Server struct{ Address string }

// Start skips the test where Dovecot is not installed.
func Start(t testing.TB) *Server {
	t.Helper()
	_, err := os.Stat("/usr/lib/dovecot/imap")
	testenv.Require(t, err == nil, "Dovecot (Debian: apt-get install dovecot-imapd)")
	account, err := user.Current()
	if os.Geteuid() == 0 {
		// Dovecot serves no mail as root.
		account, err = user.Lookup("nobody")
	}
	if err != nil {
		t.Fatal(err)
	}
	group, groupErr := user.LookupGroupId(account.Gid)
	// That account cannot reach into t.TempDir, whose name is also too long for a socket.
	dir, dirErr := os.MkdirTemp("", "dovecot") //nolint:usetesting // See above.
	if err := errors.Join(groupErr, dirErr); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	s := &Server{Address: testenv.FreeAddress(t)}
	_, port, _ := net.SplitHostPort(s.Address)
	path, mail := filepath.Join(dir, "dovecot.conf"), filepath.Join(dir, "mail")
	err = errors.Join(os.Chmod(dir, 0o755), os.Mkdir(mail, 0o777), os.Chmod(mail, 0o777),
		os.WriteFile(path, fmt.Appendf(nil, config, dir, port, account.Username, group.Name), 0o644))
	if err != nil {
		t.Fatal(err)
	}
	running := process.Serve(t, exec.Command(program, "-F", "-c", path), s.Address)
	t.Cleanup(func() { running.End(syscall.SIGTERM) })
	return s
}
