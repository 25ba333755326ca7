// Package aiosmtpd runs Python's SMTP server for a test. It keeps all mail, and relays none.
package aiosmtpd

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

// python is Debian's own, which alone sees Debian's packages.
const python = "/usr/bin/python3"

// Server is an SMTP server on a free loopback port, without TLS or login, which ends with its test.
type Server struct {
	Address string
	t       testing.TB
	maildir string
}

// Start starts a server that refuses mail above maxBytes. It skips the test where aiosmtpd is not installed.
func Start(t testing.TB, maxBytes int) *Server {
	t.Helper()
	_, err := os.Stat("/usr/lib/python3/dist-packages/aiosmtpd")
	testenv.Require(t, err == nil, "aiosmtpd (Debian: apt-get install python3-aiosmtpd)")
	s := &Server{Address: testenv.FreeAddress(t), t: t, maildir: filepath.Join(t.TempDir(), "mail")}
	command := exec.Command(python, "-m", "aiosmtpd", "-n", "-l", s.Address, "-s", strconv.Itoa(maxBytes), "-c", "aiosmtpd.handlers.Mailbox", s.maildir)
	running := process.Serve(t, command, s.Address)
	t.Cleanup(func() { running.End(syscall.SIGKILL) })
	return s
}

// Received returns all mail so far, oldest first. The server adds the header X-RcptTo, and ends lines with LF.
func (s *Server) Received() (mails [][]byte) {
	s.t.Helper()
	paths, _ := filepath.Glob(filepath.Join(s.maildir, "new", "*")) // The pattern is well-formed.
	slices.SortFunc(paths, func(a, b string) int { return serial(a) - serial(b) })
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			s.t.Fatal(err)
		}
		mails = append(mails, content)
	}
	return mails
}

// serial returns the 7 of a name such as 1700000000.M1P2Q7.host.
func serial(path string) int {
	_, rest, _ := strings.Cut(filepath.Base(path), "Q")
	digits, _, _ := strings.Cut(rest, ".")
	number, _ := strconv.Atoi(digits)
	return number
}
