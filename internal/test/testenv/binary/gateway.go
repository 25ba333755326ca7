package binary

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

// Options are all optional.
type Options struct {
	// Program replaces [Path].
	Program string
	// Env holds further variables, as NAME=value.
	Env []string
}

// Gateway is `ucrigw serve`. It ends with its test, which fails if the gateway
// has crashed or raced. Only Log is safe for concurrent use.
type Gateway struct {
	// Client, P2P and Admin are the URLs in the last `ready` line.
	Client, P2P, Admin string

	t       testing.TB
	config  string
	options Options
	log     journal

	// command is nil while the gateway is down.
	command *exec.Cmd
	exited  <-chan struct{}
}

// Serve starts a gateway with a configuration file, and waits until it is ready.
func Serve(t testing.TB, config string, options Options) *Gateway {
	t.Helper()
	if options.Program == "" {
		options.Program = Path(t)
	}
	g := &Gateway{t: t, config: config, options: options}
	t.Cleanup(func() {
		g.Kill()
		log := g.Log()
		if at := crashLine.FindStringIndex(log); at != nil {
			t.Errorf("the gateway of %s crashed or raced:\n%.8000s", config, log[at[0]:])
		} else if t.Failed() {
			t.Logf("the log of %s ends with:\n%s", config, lastLines(log, 40))
		}
	})
	g.Start()
	return g
}

// Start starts a gateway that is down, and waits until it is ready.
func (g *Gateway) Start() {
	g.t.Helper()
	offset := g.log.end()
	g.Launch()
	var line string
	testenv.Eventually(g.t, "the gateway logs that it is ready", func() bool {
		g.mustLive()
		line = readyLine.FindString(g.log.since(offset))
		return line != ""
	})
	g.Client, g.P2P, g.Admin = attribute(line, "client"), attribute(line, "p2p"), attribute(line, "admin")
}

// Launch is Start without the wait.
func (g *Gateway) Launch() {
	g.t.Helper()
	if g.command != nil {
		g.t.Fatal("the gateway is running already")
	}
	command := exec.Command(g.options.Program, "serve", "--config", g.config)
	command.Env = append(os.Environ(), g.options.Env...)
	command.Stdout, command.Stderr = &g.log, &g.log
	g.command, g.exited = command, process.Start(g.t, command).Exited()
}

func (g *Gateway) mustLive() {
	g.t.Helper()
	select {
	case <-g.exited:
		g.t.Fatalf("the gateway of %s is not running", g.config)
	default:
	}
}

// Pid returns the id of the running process.
func (g *Gateway) Pid() int { return g.command.Process.Pid }

// Log returns all that the gateway has logged, over all its starts.
func (g *Gateway) Log() string { return g.log.since(0) }

// Kill ends the gateway with SIGKILL, unless it is down.
func (g *Gateway) Kill() {
	if g.command == nil {
		return
	}
	select {
	case <-g.exited:
		g.t.Errorf("the gateway of %s had ended by itself: %s", g.config, g.command.ProcessState)
	default:
		_ = g.command.Process.Kill()
		<-g.exited
	}
	g.command = nil
	fmt.Fprintln(&g.log, "-- killed at", time.Now().Format(time.RFC3339Nano))
}

// Stop sends SIGTERM, and fails the test unless the gateway then exits with status 0.
func (g *Gateway) Stop() {
	g.t.Helper()
	g.signal(syscall.SIGTERM)
	select {
	case <-g.exited:
	case <-time.After(testenv.Patience):
		g.signal(syscall.SIGQUIT) // for the goroutines' stacks
		<-g.exited
	}
	state := g.command.ProcessState
	g.command = nil
	if !state.Success() {
		g.t.Fatalf("after SIGTERM, the gateway of %s ended with %s", g.config, state)
	}
}

// Reload sends SIGHUP, waits for the outcome, and returns the log line of a failure.
func (g *Gateway) Reload() error {
	g.t.Helper()
	offset := g.log.end()
	g.signal(syscall.SIGHUP)
	var match []string
	testenv.Eventually(g.t, "the gateway logs how the reload went", func() bool {
		g.mustLive()
		match = reloadLine.FindStringSubmatch(g.log.since(offset))
		return match != nil
	})
	if match[1] != "reloaded" {
		return errors.New(match[0])
	}
	return nil
}

func (g *Gateway) signal(signal os.Signal) {
	g.t.Helper()
	g.mustLive()
	if err := g.command.Process.Signal(signal); err != nil {
		g.t.Fatal(err)
	}
}
