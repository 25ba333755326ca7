// Package process runs a server as a child of a test.
package process

import (
	"bytes"
	"net"
	"os"
	"os/exec"
	"testing"

	"ucrigw/internal/test/testenv"
)

// Process is a running child. On Linux it dies with the test process, however that ends.
type Process struct {
	command *exec.Cmd
	output  bytes.Buffer
	exited  chan struct{}
}

// Start starts command. Output that it sends nowhere else is kept for [Serve] to show.
func Start(t testing.TB, command *exec.Cmd) *Process {
	t.Helper()
	p := &Process{command: command, exited: make(chan struct{})}
	if command.Stdout == nil {
		command.Stdout = &p.output
	}
	if command.Stderr == nil {
		command.Stderr = &p.output
	}
	dieWithParent(command)
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = command.Wait()
		close(p.exited)
	}()
	return p
}

// Exited is closed once the child has ended and its command has a ProcessState.
func (p *Process) Exited() <-chan struct{} { return p.exited }

// Serve starts command and waits until it listens on address.
func Serve(t testing.TB, command *exec.Cmd, address string) *Process {
	t.Helper()
	p := Start(t, command)
	listens := false
	defer func() {
		if !listens {
			p.End(os.Kill)
			t.Logf("%s said:\n%s", command, &p.output)
		}
	}()
	testenv.Eventually(t, command.Path+" listens on "+address, func() bool {
		select {
		case <-p.exited:
			t.Fatalf("%s ended: %s", command.Path, command.ProcessState)
		default:
		}
		conn, err := net.Dial("tcp", address)
		if listens = err == nil; listens {
			_ = conn.Close()
		}
		return listens
	})
	return p
}

// End sends signal and waits for the child to exit. It may be called again, or on nil.
func (p *Process) End(signal os.Signal) {
	if p == nil {
		return
	}
	if p.command.Process.Signal(signal) != nil {
		_ = p.command.Process.Kill()
	}
	<-p.exited
}
