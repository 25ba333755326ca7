//go:build linux

package bench

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

// bridge is a program that passes incidents from fromNord to toSued.
type bridge interface {
	Pid() int
	// Kill sends SIGKILL, and Start starts it again.
	Kill()
	Start()
}

func startGatewayBridge(b *testing.B, k *broker) bridge {
	return startWithNetworks(b, network{"nord", k.adapter}, network{"sued", k.adapter}).process
}

func startTelegraf(b *testing.B, k *broker) bridge {
	return startProgram(b, "BROKER="+k.address, installed(b, "telegraf-1.37.2/telegraf"),
		"--quiet", "--strict-env-handling", "--config", testdata(b, "telegraf.conf"))
}

func startNodeRED(b *testing.B, k *broker) bridge {
	_, port, _ := net.SplitHostPort(k.address)
	// Node-RED writes beside its flows.
	dir := b.TempDir()
	flows := filepath.Join(dir, "flows.json")
	if err := os.WriteFile(flows, must(os.ReadFile(testdata(b, "node-red-flows.json"))), 0o600); err != nil {
		b.Fatal(err)
	}
	return startProgram(b, "BROKER_PORT="+port, "node", installed(b, "node-red-4.1.18/node_modules/node-red/red.js"),
		"--no-telemetry", "--userDir", dir, "--settings", testdata(b, "node-red-settings.js"), flows)
}

// installed returns a file that testdata/install-bridges.sh has put into the cache.
func installed(b *testing.B, name string) string {
	path := filepath.Join(must(os.UserCacheDir()), "ucrigw", name)
	_, err := os.Stat(path)
	testenv.Require(b, err == nil, path+" (run internal/test/bench/testdata/install-bridges.sh)")
	return path
}

// program is a bridge other than the gateway.
type program struct {
	b        *testing.B
	args     []string
	variable string

	command *exec.Cmd
	process *process.Process
}

func startProgram(b *testing.B, variable string, args ...string) *program {
	p := &program{b: b, args: args, variable: variable}
	b.Cleanup(p.Kill)
	p.Start()
	return p
}

func (p *program) Pid() int { return p.command.Process.Pid }
func (p *program) Kill()    { p.process.End(os.Kill) }

func (p *program) Start() {
	p.command = exec.Command(p.args[0], p.args[1:]...)
	p.command.Env, p.command.Stderr = append(os.Environ(), p.variable), os.Stderr
	p.process = process.Start(p.b, p.command)
}
