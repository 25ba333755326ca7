// Package rabbitmq runs a real RabbitMQ with its MQTT plugins for a test.
package rabbitmq

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

// script is the start script itself. The one on the PATH switches to the package's user and folders.
const script = "/usr/lib/rabbitmq/bin/rabbitmq-server"

// Options are all required.
type Options struct {
	// MaxMessageBytes is the broker's max_message_size.
	MaxMessageBytes int
	// Forbidden is a topic that nobody may subscribe or publish to.
	Forbidden string
}

// Server is a broker that ends with its test. It accepts clients without a login.
// All its ports are on loopback, also those of Erlang's distribution and epmd.
type Server struct {
	// Address is the host:port for MQTT, and WebSocketAddress that for MQTT on the path /ws.
	Address, WebSocketAddress string

	t             testing.TB
	dir, epmdPort string
	running       *process.Process
}

// Start starts a broker. It skips the test unless UCRIGW_RABBITMQ=1, since such tests take over a minute.
func Start(t testing.TB, options Options) *Server {
	t.Helper()
	if os.Getenv("UCRIGW_RABBITMQ") != "1" {
		t.Skip("this test runs only in `make test-rabbitmq`")
	}
	if _, err := os.Stat(script); err != nil {
		t.Fatalf("RabbitMQ is missing (Debian: apt-get install rabbitmq-server): %v", err)
	}

	s := &Server{Address: testenv.FreeAddress(t), WebSocketAddress: testenv.FreeAddress(t), t: t, dir: t.TempDir()}
	s.configure(options)

	// Erlang would start an epmd that outlives the test.
	epmdAddress := testenv.FreeAddress(t)
	_, s.epmdPort, _ = net.SplitHostPort(epmdAddress)
	epmd := process.Serve(t, exec.Command("epmd", "-address", "127.0.0.1", "-port", s.epmdPort), epmdAddress)
	t.Cleanup(func() {
		s.running.End(os.Kill)
		epmd.End(os.Kill)
	})
	s.Start()
	return s
}

func (s *Server) configure(options Options) {
	host, port, _ := net.SplitHostPort(s.WebSocketAddress)
	allowed := "^(?!" + regexp.QuoteMeta(strings.ReplaceAll(options.Forbidden, "/", ".")) + "$)"
	s.write("plugins", "[rabbitmq_mqtt, rabbitmq_web_mqtt].")
	s.write("definitions.json", fmt.Sprintf(`{
		"vhosts": [{"name": "/"}],
		"users": [{"name": "guest", "password": "guest", "tags": ""}],
		"permissions": [{"user": "guest", "vhost": "/", "configure": ".*", "write": ".*", "read": ".*"}],
		"topic_permissions": [{"user": "guest", "vhost": "/", "exchange": "amq.topic", "write": %[1]q, "read": %[1]q}]}`, allowed))
	s.write("rabbitmq.conf", strings.Join([]string{
		"listeners.tcp = none",
		"mqtt.listeners.tcp.1 = " + s.Address,
		"web_mqtt.tcp.ip = " + host,
		"web_mqtt.tcp.port = " + port,
		fmt.Sprint("max_message_size = ", options.MaxMessageBytes),
		"load_definitions = " + s.path("definitions.json"),
		"log.console = true",
		"log.console.level = warning",
		"log.file = false",
	}, "\n"))
}

func (s *Server) path(name string) string { return filepath.Join(s.dir, name) }

func (s *Server) write(name, content string) {
	if err := os.WriteFile(s.path(name), []byte(content+"\n"), 0o600); err != nil {
		s.t.Fatal(err)
	}
}

// Start starts a stopped broker on the same ports and data.
func (s *Server) Start() {
	s.t.Helper()
	// With a node name of its own, Erlang opens the distribution port, and RabbitMQ
	// does not first try it on all interfaces. The rest keeps an idle broker from spinning.
	command := exec.Command(script, "-sname", "rabbit@localhost", "+S", "1", "+sbwt", "none", "+sbwtdcpu", "none", "+sbwtdio", "none")
	command.Dir = s.dir
	command.Env = []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + s.dir, "LANG=C.UTF-8",
		"ERL_EPMD_ADDRESS=127.0.0.1", "ERL_EPMD_PORT=" + s.epmdPort,
		"ERL_FLAGS=-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
		// The script then becomes the broker, so that signals reach it.
		"RUNNING_UNDER_SYSTEMD=true",
		"RABBITMQ_NODENAME=rabbit@localhost",
		"RABBITMQ_CONF_ENV_FILE=" + s.path("absent-env.conf"),
		"RABBITMQ_ADVANCED_CONFIG_FILE=" + s.path("absent.config"),
		"RABBITMQ_CONFIG_FILE=" + s.path("rabbitmq.conf"),
		"RABBITMQ_ENABLED_PLUGINS_FILE=" + s.path("plugins"),
		"RABBITMQ_MNESIA_BASE=" + s.path("data"),
		"RABBITMQ_LOG_BASE=" + s.path("log"),
	}
	// This port opens last.
	s.running = process.Serve(s.t, command, s.WebSocketAddress)
}

// Stop shuts the broker down, which saves its sessions and queues.
func (s *Server) Stop() { s.running.End(syscall.SIGTERM) }
