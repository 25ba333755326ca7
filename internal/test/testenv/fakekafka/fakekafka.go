// Package fakekafka runs kfake, an imitation of Kafka inside the process, for a test.
package fakekafka

import (
	"context"
	"crypto/tls"
	"net"
	"net/netip"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/sasl/plain"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/kafka"
	"ucrigw/internal/test/testenv/proxy"
)

// admin is the user of [Server.Admin], and its password.
const admin = "test-admin"

// Options are all optional.
type Options struct {
	// TLS makes the broker demand mutual TLS.
	TLS *testenv.Certificates
	// Username and Password, if set, are demanded of every client, by PLAIN or
	// SCRAM. They also let Forbid take effect.
	Username, Password string
}

// Server is one broker on a free loopback port, which ends with its test.
type Server struct {
	// Admin and its clients go around Link.
	kafka.Admin
	// Address is host:port, and leads through Link.
	Address string
	Link    *proxy.Proxy

	t       testing.TB
	options []kfake.Opt
	cluster *kfake.Cluster
}

// Start starts a broker.
func Start(t testing.TB, options Options) *Server {
	t.Helper()
	direct := testenv.FreeAddress(t)
	s := &Server{Link: proxy.Start(t, direct), t: t}
	s.Address = s.Link.Address
	s.options = []kfake.Opt{
		kfake.NumBrokers(1), kfake.DataDir(t.TempDir()), kfake.AllowAutoTopicCreation(),
		kfake.ListenFn(func(network, _ string) (net.Listener, error) {
			listener, err := net.Listen(network, direct)
			return advertising{listener, s.Address}, err
		}),
	}
	dial := new(net.Dialer).DialContext
	if options.TLS != nil {
		s.options = append(s.options, kfake.TLS(options.TLS.Server))
		dial = (&tls.Dialer{Config: options.TLS.Client}).DialContext
	}
	access := []kgo.Opt{
		kgo.SeedBrokers(direct),
		kgo.Dialer(func(ctx context.Context, network, _ string) (net.Conn, error) { return dial(ctx, network, direct) }),
	}
	if options.Username != "" {
		s.demandLogin(options.Username, options.Password)
		access = append(access, kgo.SASL(plain.Auth{User: admin, Pass: admin}.AsMechanism()))
	}
	s.Admin = kafka.NewAdmin(access...)
	s.Start()
	t.Cleanup(s.Stop)
	return s
}

func (s *Server) demandLogin(username, password string) {
	var rights []kfake.ACL
	for _, resource := range []kmsg.ACLResourceType{kmsg.ACLResourceTypeTopic, kmsg.ACLResourceTypeGroup} {
		rights = append(rights, kfake.ACL{Resource: resource, Name: "*", Pattern: kmsg.ACLResourcePatternTypeLiteral, Operation: kmsg.ACLOperationAll, Allow: true})
	}
	s.options = append(s.options, kfake.EnableSASL(), kfake.EnableACLs(), kfake.Superuser("PLAIN", admin, admin),
		kfake.User("PLAIN", username, password, rights...),
		kfake.User("SCRAM-SHA-256", username, password), kfake.User("SCRAM-SHA-512", username, password))
}

// advertising makes kfake, which names its listener's address to clients, name another.
type advertising struct {
	net.Listener
	address string
}

func (a advertising) Addr() net.Addr {
	return net.TCPAddrFromAddrPort(netip.MustParseAddrPort(a.address))
}

// Stop ends all connections and shuts the broker down.
func (s *Server) Stop() {
	s.Link.Cut()
	s.cluster.Close()
}

// Start starts a stopped broker on the same port and data.
func (s *Server) Start() {
	s.t.Helper()
	cluster, err := kfake.NewCluster(s.options...)
	if err != nil {
		s.t.Fatal(err)
	}
	s.cluster = cluster
	s.Link.Heal()
}
