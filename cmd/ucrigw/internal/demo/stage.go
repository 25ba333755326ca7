package demo

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/rsa"
	_ "embed"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"text/template"

	"ucrigw/cmd/ucrigw/internal/starter"
	"ucrigw/gateway"
	"ucrigw/internal/broker"
	"ucrigw/internal/fakeucri1"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

//go:embed gateway.yaml.tmpl
var gatewayTemplate string

const (
	freePort = "127.0.0.1:0"
	logFile  = "gateway.log"
	// keyBits is the least that UCRI2 allows, so that the demo starts at once.
	keyBits = 2048
)

// stage is everything that the demo runs.
type stage struct {
	options Options
	dir     string
	// password serves for every login.
	password string

	brokerAddress  string
	webhookAddress string
	ucri1Address   string
	gateway        *gateway.Gateway
	partnerURL     string
	kiel           *station
	hagen          *fakeucri1.Room
	essen          *client.Client

	cleanups []func()
}

func (s *stage) onClose(cleanup func()) { s.cleanups = append(s.cleanups, cleanup) }

func (s *stage) close() {
	for _, cleanup := range slices.Backward(s.cleanups) {
		cleanup()
	}
}

func (s *stage) build(ctx context.Context) (err error) {
	s.password = rand.Text()[:16]
	if s.dir, err = os.MkdirTemp("", "ucrigw-demo-"); err != nil {
		return err
	}
	s.onClose(func() { _ = os.RemoveAll(s.dir) })

	// The gateway and the partner must each know the other's address, so this socket comes first.
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", freePort)
	if err != nil {
		return err
	}
	s.onClose(func() { _ = socket.Close() })
	s.partnerURL = "http://" + socket.Addr().String()

	if err := s.startBroker(); err != nil {
		return fmt.Errorf("starting the broker: %w", err)
	}
	if s.webhookAddress, err = freeAddress(ctx); err != nil {
		return err
	}
	if err := s.startHagen(ctx); err != nil {
		return fmt.Errorf("starting Hagen: %w", err)
	}
	if err := s.startGateway(ctx); err != nil {
		return fmt.Errorf("starting the gateway: %w", err)
	}
	if err := s.startPartner(ctx, socket); err != nil {
		return fmt.Errorf("starting the partner: %w", err)
	}
	if s.kiel, err = connectStation(ctx, s.brokerAddress); err != nil {
		return fmt.Errorf("connecting Kiel: %w", err)
	}
	s.onClose(s.kiel.close)
	return s.awaitOnline(ctx, kielOID)
}

func (s *stage) startBroker() error {
	b, err := broker.Start(freePort, broker.Options{})
	if err != nil {
		return err
	}
	s.onClose(b.Close)
	s.brokerAddress = b.Address()
	return nil
}

func (s *stage) startGateway(ctx context.Context) error {
	var text bytes.Buffer
	err := template.Must(template.New("").Parse(gatewayTemplate)).Execute(&text, struct {
		OID, PartnerOID, EssenOID             ucri.OID
		PartnerURL, Password, Broker, Webhook string
		UCRI1, HagenURL                       string
	}{gatewayOID, partnerOID, essenOID, s.partnerURL + ucri.PeerBasePath, s.password, s.brokerAddress, s.webhookAddress, s.ucri1Address, s.hagen.URL})
	_, keyErr := s.newKey("gateway.pem")
	err = errors.Join(err, keyErr, s.write("gateway.yaml", text.String()), s.write("mapping.yaml", starter.Mapping),
		s.write("webhook.yaml", webhookMapping), s.write("ucri1.yaml", ucri1Mapping))
	if err != nil {
		return err
	}
	config, err := gateway.Load(filepath.Join(s.dir, "gateway.yaml"), s.options.Plugins)
	if err != nil {
		return err
	}
	log, err := os.Create(filepath.Join(s.dir, logFile))
	if err != nil {
		return err
	}
	s.onClose(func() { _ = log.Close() })

	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	if s.gateway, err = gateway.Start(life, config, gateway.Options{Version: s.options.Version, Log: log}); err != nil {
		stop()
		return err
	}
	s.onClose(func() {
		stop()
		_ = s.gateway.Wait() // Its store is about to be deleted.
	})
	return nil
}

func (s *stage) write(name, content string) error {
	return os.WriteFile(filepath.Join(s.dir, name), []byte(content), 0o600)
}

func (s *stage) newKey(file string) (*rsa.PrivateKey, error) {
	key, err := rsa.GenerateKey(rand.Reader, keyBits)
	if err != nil {
		return nil, err
	}
	text, err := ucri.MarshalPrivateKey(key)
	return key, errors.Join(err, s.write(file, string(text)))
}

// logTail is for a failure, after which the folder is gone.
func (s *stage) logTail() string {
	log, err := os.ReadFile(filepath.Join(s.dir, logFile))
	if s.dir == "" || err != nil {
		return ""
	}
	return "\nThe gateway's log ends with:\n" + string(log[max(0, len(log)-2000):])
}

// freeAddress returns an address for an adapter, which cannot tell which port it was given.
func freeAddress(ctx context.Context) (string, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", freePort)
	if err != nil {
		return "", err
	}
	return socket.Addr().String(), socket.Close()
}
