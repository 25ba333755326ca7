// Package oidcprovider runs npm's oidc-provider, a certified OpenID provider, for a test.
package oidcprovider

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

// The one client that the provider knows.
const (
	ClientID     = "ucrigw"
	ClientSecret = "secret of the client"
)

// Server is a provider on loopback, which ends with its test. Its login page has the one
// field "login". It takes any name, and NAME+A+B is NAME as a member of the groups A and B.
type Server struct {
	Issuer string

	running *process.Process
}

// Start starts a provider. It skips the test where that is not installed.
func Start(t testing.TB, redirectURL string) *Server {
	t.Helper()
	dir := testenv.Checkout(t, "testdata", "oidc")
	node, nodeErr := exec.LookPath("node")
	_, err := os.Stat(filepath.Join(dir, "node_modules", "oidc-provider"))
	testenv.Require(t, nodeErr == nil && err == nil, "Node.js and oidc-provider (npm ci --prefix testdata/oidc)")

	address := testenv.FreeAddress(t)
	s := &Server{Issuer: "http://" + address}
	s.running = process.Serve(t, exec.Command(node, filepath.Join(dir, "provider.mjs"), s.Issuer, ClientID, ClientSecret, redirectURL), address)
	t.Cleanup(s.Stop)
	return s
}

// Stop ends the provider.
func (s *Server) Stop() { s.running.End(os.Kill) }
