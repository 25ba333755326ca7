// Package postgres runs a real PostgreSQL server for a test.
package postgres

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"

	"ucrigw/internal/test/testenv"
)

// Server is a PostgreSQL server on a free loopback port, which ends with its test.
type Server struct {
	// Address is host:port.
	Address string

	t         testing.TB
	bin, dir  string
	databases atomic.Int64
	running   *exec.Cmd
}

// Start makes a cluster and starts it. It skips the test where PostgreSQL is not installed.
func Start(t testing.TB) *Server {
	t.Helper()
	s := newServer(t)
	s.run("initdb", "--auth=trust", "--username=ucrigw", "--encoding=UTF8", "--no-locale", "--no-sync")
	s.Start()
	return s
}

// newServer has a folder, and no cluster in it yet.
func newServer(t testing.TB) *Server {
	t.Helper()
	s := &Server{Address: testenv.FreeAddress(t), t: t, bin: findBinaries()}
	testenv.Require(t, s.bin != "" && supported, "PostgreSQL (Debian: apt-get install postgresql)")

	// Not t.TempDir: the server may run as another user, who cannot enter that.
	dir, err := os.MkdirTemp("", "ucrigw-postgres-") //nolint:usetesting // see above
	if err != nil {
		t.Fatal(err)
	}
	s.dir = dir
	t.Cleanup(func() {
		s.Kill()
		_ = os.RemoveAll(dir)
	})
	return s
}

func (s *Server) run(name string, args ...string) {
	s.t.Helper()
	if output, err := s.command(name, args...).CombinedOutput(); err != nil {
		s.t.Fatalf("%s: %v\n%s", name, err, output)
	}
}

func findBinaries() string {
	// Debian keeps the server's programs off the PATH.
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(slices.Max(found))
	}
	if path, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(path)
	}
	return ""
}

func (s *Server) command(name string, args ...string) *exec.Cmd {
	command := exec.Command(filepath.Join(s.bin, name), append([]string{"-D", filepath.Join(s.dir, "data")}, args...)...)
	command.Dir = s.dir
	if err := confine(command); err != nil {
		s.t.Fatal(err)
	}
	return command
}

// Start starts a stopped server on the same port and data, and waits until it answers.
func (s *Server) Start() {
	s.t.Helper()
	host, port, _ := net.SplitHostPort(s.Address)
	s.running = s.command("postgres", "-h", host, "-p", port, "-k", "", "-c", "shared_buffers=64MB")
	if err := s.running.Start(); err != nil {
		s.t.Fatal(err)
	}
	testenv.Eventually(s.t, "PostgreSQL answers", func() bool { return s.exec("SELECT 1") == nil })
}

// Stop shuts the server down as a restart would.
func (s *Server) Stop() { s.end(os.Interrupt) }

// Kill ends the server as a crash would: the next start recovers from the log.
func (s *Server) Kill() { s.end(immediateShutdown) }

func (s *Server) end(signal os.Signal) {
	if s.running != nil {
		_ = s.running.Process.Signal(signal)
		_ = s.running.Wait()
		s.running = nil
	}
}

// NewDatabase makes an empty database and returns its URL.
func (s *Server) NewDatabase(t testing.TB) string {
	t.Helper()
	name := fmt.Sprintf("test%d", s.databases.Add(1))
	if err := s.exec("CREATE DATABASE " + name); err != nil {
		t.Fatal(err)
	}
	return s.url(name)
}

// Program returns the path of one of the server's programs, such as pg_dump.
func (s *Server) Program(name string) string { return filepath.Join(s.bin, name) }

func (s *Server) url(database string) string {
	return "postgres://ucrigw@" + s.Address + "/" + database + "?sslmode=disable"
}

func (s *Server) exec(statement string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, s.url("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}
