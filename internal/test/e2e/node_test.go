//go:build linux

package e2e

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"text/template"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/binary"
	"ucrigw/ucrm/ucri"
)

// node is one process of a site.
type node struct {
	*binary.Gateway

	Name                  string
	Site                  *site
	Address, AdminAddress string
	// Store is a PostgreSQL URL, or empty.
	Store string

	world *world
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) write(path string, content []byte) {
	w.must(os.MkdirAll(filepath.Dir(path), 0o700))
	w.must(os.WriteFile(path, content, 0o600))
}

// writeKeys makes the smallest key that is allowed, which signs fastest.
func (w *world) writeKeys() {
	var err error
	w.key, err = rsa.GenerateKey(rand.Reader, 2048)
	w.must(err)
	private, err := ucri.MarshalPrivateKey(w.key)
	w.must(err)
	public, err := x509.MarshalPKIXPublicKey(&w.key.PublicKey)
	w.must(err)
	w.write(filepath.Join(w.dir, "key.pem"), private)
	w.write(filepath.Join(w.dir, "key.pub.pem"), pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public}))
}

func (n *node) path(elem ...string) string {
	return filepath.Join(n.world.dir, n.Name, filepath.Join(elem...))
}

func (n *node) config() string { return n.path("gateway.yaml") }

func render[T any](w *world, name, path string, data T) {
	parsed, err := template.ParseFiles(filepath.Join("testdata", name))
	w.must(err)
	var text bytes.Buffer
	w.must(parsed.Execute(&text, data))
	w.write(path, text.Bytes())
}

func (n *node) configure() {
	type mapping struct {
		*network
		Partners   []*party
		Acks       []ucri.Ack
		Unmappable string
	}
	w := n.world
	render(w, "gateway.yaml.tmpl", n.config(), n)
	for _, net := range n.Site.Networks {
		partners := slices.DeleteFunc(slices.Clone(w.parties), func(p *party) bool { return p.network == net })
		render(w, "mapping.yaml.tmpl", n.path(net.Name+".yaml"), mapping{net, partners, everyAck(), unmappable})
	}
}

func (n *node) serve() {
	n.configure()
	n.Gateway = binary.Serve(n.world.t, n.config(), binary.Options{Program: n.world.program})
	n.world.t.Cleanup(func() { n.world.write(n.path("log.txt"), []byte(n.Log())) })
}

// operate lends the admin API, as the commands use it.
func (n *node) operate(use func(context.Context, *adminapi.Conn) error) error {
	conn, err := adminapi.Open(n.path("data"), "", "ledger")
	if err != nil {
		return err
	}
	defer conn.Close()
	return use(n.world.t.Context(), conn)
}

// status returns nil while the node or its store does not answer.
func (n *node) status() *adminapi.Status {
	var status adminapi.Status
	err := n.operate(func(ctx context.Context, conn *adminapi.Conn) (err error) {
		status, err = conn.Status(ctx)
		return err
	})
	if err != nil || status.Store.Unread {
		return nil
	}
	return &status
}

// readiness returns the HTTP status of /readyz, or 0 without an answer.
func (n *node) readiness(patience time.Duration) int {
	response, err := (&http.Client{Timeout: patience}).Get("http://" + n.AdminAddress + "/readyz")
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	return response.StatusCode
}

// awaitConnected waits for each network, the peer and the hub, and until the node knows their parties.
func (n *node) awaitConnected() {
	n.world.t.Helper()
	testenv.Eventually(n.world.t, n.Name+" is connected to all", func() bool {
		status := n.status()
		return status != nil && n.operatingStatus() == ucri.StatusNormal &&
			!slices.ContainsFunc(slices.Concat(status.Networks, status.Peers, status.Hubs), func(l adminapi.Link) bool { return l.State != adminapi.Connected })
	})
}

// operatingStatus returns what /info says, or -1 without an answer.
func (n *node) operatingStatus() ucri.OperatingStatus {
	api := n.world.login(n.Site.Clients[0], n.Address)
	defer api.Close()
	info, err := api.Info(n.world.t.Context())
	if err != nil {
		return -1
	}
	return info.Status
}
