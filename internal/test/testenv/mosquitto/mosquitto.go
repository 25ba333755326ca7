// Package mosquitto runs a real Mosquitto for a test.
package mosquitto

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

// Options are all optional.
type Options struct {
	// TLS makes the broker demand mutual TLS.
	TLS *testenv.Certificates
	// Username and Password, if set, are demanded of every client.
	Username, Password string
	// Forbidden is a topic that nobody may subscribe to. It does not go with Username.
	Forbidden string
	// ACL, if set, is the content of an acl_file.
	ACL string
	// WebSocket opens WebSocketAddress too.
	WebSocket bool
	// Config holds further lines of mosquitto.conf.
	Config []string
}

// Server is a broker on a free loopback port, which ends with its test. Its
// queues have no limit, and are saved when it stops and once a second.
type Server struct {
	// Address is host:port.
	Address string
	// WebSocketAddress is the host:port for MQTT over WebSocket, on any path.
	WebSocketAddress string

	t            testing.TB
	program, dir string
	running      *process.Process
}

// Start starts a broker. It skips the test where Mosquitto is not installed.
func Start(t testing.TB, options Options) *Server {
	t.Helper()
	program, err := exec.LookPath("mosquitto")
	if err != nil {
		program, err = exec.LookPath("/usr/sbin/mosquitto")
	}
	testenv.Require(t, err == nil, "Mosquitto (Debian: apt-get install mosquitto)")

	s := &Server{Address: testenv.FreeAddress(t), t: t, program: program, dir: t.TempDir()}
	if options.WebSocket {
		s.WebSocketAddress = testenv.FreeAddress(t)
	}
	s.write("mosquitto.conf", strings.Join(s.config(options), "\n")+"\n")
	t.Cleanup(s.Kill)
	s.Start()
	return s
}

func (s *Server) config(options Options) []string {
	lines := []string{
		// A change of user would cancel the signal that ends it with the test process.
		"user root",
		"log_type error",
		"persistence true",
		"persistence_location " + s.dir + "/",
		"autosave_interval 1",
		"max_queued_messages 0",
		"set_tcp_nodelay true",
		fmt.Sprint("allow_anonymous ", options.Username == ""),
	}
	// Listeners open in this order, and Start waits for the last.
	if options.WebSocket {
		lines = append(lines, listener(s.WebSocketAddress, options.TLS)...)
		// The WebSocket library keeps to the listener's address only without IPv6.
		lines = append(lines, "protocol websockets", "socket_domain ipv4")
	}
	lines = append(lines, listener(s.Address, options.TLS)...)
	if options.ACL != "" {
		lines = append(lines, "acl_file "+s.write("acl", options.ACL+"\n"))
	}
	if options.Username != "" {
		_, err := exec.LookPath("mosquitto_passwd")
		testenv.Require(s.t, err == nil, "mosquitto_passwd on the PATH")
		path := s.write("passwords", "")
		if output, err := exec.Command("mosquitto_passwd", "-b", path, options.Username, options.Password).CombinedOutput(); err != nil {
			s.t.Fatalf("mosquitto_passwd: %v\n%s", err, output)
		}
		lines = append(lines, "password_file "+path)
	}
	if options.Forbidden != "" {
		lines = append(lines, s.forbid(options.Forbidden)...)
	}
	return append(lines, options.Config...)
}

func listener(address string, tls *testenv.Certificates) []string {
	host, port, _ := net.SplitHostPort(address)
	lines := []string{"listener " + port + " " + host}
	if tls != nil {
		lines = append(lines, "cafile "+tls.CAFile, "certfile "+tls.ServerCertFile, "keyfile "+tls.ServerKeyFile, "require_certificate true")
	}
	return lines
}

// forbid uses the dynamic security plugin, since an acl_file grants every subscription.
func (s *Server) forbid(topic string) []string {
	plugins, _ := filepath.Glob("/usr/lib/*/mosquitto_dynamic_security.so")
	testenv.Require(s.t, len(plugins) > 0, "Mosquitto's dynamic security plugin")
	path := s.write("security.json", fmt.Sprintf(`{
		"defaultACLAccess": {"publishClientSend": true, "publishClientReceive": true, "subscribe": true, "unsubscribe": true},
		"clients": [],
		"roles": [{"rolename": "all", "acls": [{"acltype": "subscribeLiteral", "topic": %q, "allow": false}]}],
		"groups": [{"groupname": "all", "roles": [{"rolename": "all"}]}],
		"anonymousGroup": "all"}`, topic))
	return []string{"plugin " + plugins[0], "plugin_opt_config_file " + path}
}

func (s *Server) write(name, content string) string {
	path := filepath.Join(s.dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		s.t.Fatal(err)
	}
	return path
}

// Start starts a stopped broker on the same port and data.
func (s *Server) Start() {
	s.t.Helper()
	s.running = process.Serve(s.t, exec.Command(s.program, "-c", filepath.Join(s.dir, "mosquitto.conf")), s.Address)
}

// Stop shuts the broker down, which saves its sessions and queues.
func (s *Server) Stop() { s.running.End(syscall.SIGTERM) }

// Kill ends the broker with SIGKILL. Mosquitto then forgets all since it last
// saved, even messages that it has confirmed.
func (s *Server) Kill() { s.running.End(os.Kill) }
