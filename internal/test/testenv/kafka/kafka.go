// Package kafka runs a real Apache Kafka for a test. Starting one takes many
// seconds, so let subtests share it, each with topics and a group of its own.
package kafka

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
	"ucrigw/internal/test/testenv/proxy"
)

// controllerID is the node that server.properties makes the controller.
const controllerID = 1

// Options are all optional.
type Options struct {
	// TLS opens TLSAddress.
	TLS *testenv.Certificates
	// Username and Password open LoginAddress, and let [Admin.Forbid] take effect.
	Username, Password string
	// Config holds further lines of server.properties.
	Config []string
}

// Server is one KRaft node on free loopback ports, which ends with its test.
type Server struct {
	Admin
	// Address is host:port.
	Address string
	// Link is a second way in. Who enters by Link.Address stays on it.
	Link *proxy.Proxy
	// TLSAddress demands mutual TLS. LoginAddress demands SASL, by PLAIN or SCRAM.
	TLSAddress, LoginAddress string

	t       testing.TB
	id      int32
	dir     string
	command []string
	running *process.Process
}

// Start starts a broker. It downloads nothing, and skips the test where Java or the jars are missing.
func Start(t testing.TB, options Options) *Server {
	t.Helper()
	s := newServer(t, controllerID, testenv.FreeAddress(t), options)
	s.Start()
	return s
}

func newServer(t testing.TB, id int32, controller string, options Options) *Server {
	t.Helper()
	script := testenv.Checkout(t, "testdata", "kafka", "kafka.sh")
	_, err := exec.LookPath("java")
	testenv.Require(t, err == nil && exec.Command(script, "cached").Run() == nil, "Java and Apache Kafka (testdata/kafka/kafka.sh fetch)")

	s := &Server{Address: testenv.FreeAddress(t), t: t, id: id, dir: t.TempDir()}
	s.Admin = NewAdmin(kgo.SeedBrokers(s.Address))
	s.command = []string{script, "run", s.dir, port(s.Address), port(controller)}
	s.write("extra.properties", strings.Join(s.configure(options, controller), "\n")+"\n")
	t.Cleanup(s.Kill)
	return s
}

func (s *Server) configure(options Options, controller string) (lines []string) {
	listeners, protocols := []string{"CONTROLLER://" + controller}, []string{"CONTROLLER:PLAINTEXT"}
	if s.id != controllerID {
		listeners, lines = nil, []string{"process.roles=broker", fmt.Sprint("node.id=", s.id)}
	}
	var advertised []string
	listen := func(name, protocol, address, advertise string) {
		listeners = append(listeners, name+"://"+address)
		advertised = append(advertised, name+"://"+advertise)
		protocols = append(protocols, name+":"+protocol)
	}
	listen("CLIENT", "PLAINTEXT", s.Address, s.Address)
	behindLink := testenv.FreeAddress(s.t)
	s.Link = proxy.Start(s.t, behindLink)
	listen("LINK", "PLAINTEXT", behindLink, s.Link.Address)
	if options.TLS != nil {
		s.TLSAddress = testenv.FreeAddress(s.t)
		listen("TLS", "SSL", s.TLSAddress, s.TLSAddress)
		lines = append(lines, s.demandTLS(options.TLS)...)
	}
	if options.Username != "" {
		s.LoginAddress = testenv.FreeAddress(s.t)
		listen("LOGIN", "SASL_PLAINTEXT", s.LoginAddress, s.LoginAddress)
		lines = append(lines, s.demandLogin(options.Username, options.Password)...)
	}
	return slices.Concat(lines, []string{
		"listeners=" + strings.Join(listeners, ","),
		"advertised.listeners=" + strings.Join(advertised, ","),
		"listener.security.protocol.map=" + strings.Join(protocols, ","),
	}, options.Config)
}

func (s *Server) demandTLS(files *testenv.Certificates) []string {
	key, keyErr := os.ReadFile(files.ServerKeyFile)
	certificate, certificateErr := os.ReadFile(files.ServerCertFile)
	if err := errors.Join(keyErr, certificateErr); err != nil {
		s.t.Fatal(err)
	}
	return []string{
		"ssl.keystore.type=PEM", "ssl.keystore.location=" + s.write("server.pem", string(key)+string(certificate)),
		"ssl.truststore.type=PEM", "ssl.truststore.location=" + files.CAFile,
		"ssl.client.auth=required",
	}
}

func (s *Server) demandLogin(username, password string) []string {
	const jaas = "listener.name.login.%s.sasl.jaas.config=org.apache.kafka.common.security.%s;"
	lines := []string{
		"listener.name.login.sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
		fmt.Sprintf(jaas, "plain", fmt.Sprintf("plain.PlainLoginModule required user_%s=%q", username, password)),
		"authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer",
		"allow.everyone.if.no.acl.found=true",
	}
	for _, mechanism := range []string{"SCRAM-SHA-256", "SCRAM-SHA-512"} {
		lines = append(lines, fmt.Sprintf(jaas, strings.ToLower(mechanism), "scram.ScramLoginModule required"))
		s.command = append(s.command, "--add-scram", fmt.Sprintf("%s=[name=%s,password=%s]", mechanism, username, password))
	}
	return lines
}

func (s *Server) write(name, content string) string {
	path := filepath.Join(s.dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		s.t.Fatal(err)
	}
	return path
}

func port(address string) string {
	_, port, _ := net.SplitHostPort(address)
	return port
}

// Start starts a stopped broker on the same ports and data, and waits until it serves groups.
func (s *Server) Start() {
	s.t.Helper()
	s.launch()
	s.awaitCoordinator(s.t)
}

func (s *Server) launch() {
	s.t.Helper()
	s.running = process.Serve(s.t, exec.Command(s.command[0], s.command[1:]...), s.Address)
}

// Stop shuts the broker down.
func (s *Server) Stop() { s.running.End(syscall.SIGTERM) }

// Kill ends the broker with SIGKILL. All that it has confirmed survives.
func (s *Server) Kill() { s.running.End(os.Kill) }
