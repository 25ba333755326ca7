package demo

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"path/filepath"
	"sync"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const (
	essenUser    = "essen"
	essenKeyFile = "essen.pem"
)

// startPartner runs the UCRM that Essen is a client of, and logs Essen in.
func (s *stage) startPartner(ctx context.Context, socket net.Listener) error {
	partnerKey, err := s.newKey("partner.pem")
	if err != nil {
		return err
	}
	essenKey, err := s.newKey(essenKeyFile)
	if err != nil {
		return err
	}
	partner, err := ucrm.Open(ctx, ucrm.Config{
		OID: partnerOID, Name: "UCRM Ruhr", Version: s.options.Version, Key: partnerKey,
		Operator: ucrm.Operator{Name: "Verbund Ruhr", ShortName: "RUHR", Phone: "+49 000 0000000", Email: "ruhr@example.org"},
		DataDir:  filepath.Join(s.dir, "partner"),
		Participants: []ucri.Participant{{
			ID: essenOID, SystemName: "Leitstelle Essen", Key: ucri.NewJWK(&essenKey.PublicKey),
			SupportedApps: []ucri.App{{ID: "incident_transfer", Version: "1.0"}},
		}},
		Accounts: []ucrm.Account{{Username: essenUser, Password: s.password, OIDs: []ucri.OID{essenOID}}},
		Peers: []ucrm.Peer{{
			OID: gatewayOID, URL: s.gateway.URLs().P2P, Username: "ruhr", Password: s.password,
			Account: ucrm.Account{Username: "nord", Password: s.password},
		}},
	})
	if err != nil {
		return err
	}
	s.serve(ctx, partner, socket)
	s.essen, err = client.New(client.Config{URL: s.partnerURL + ucri.ClientBasePath, Username: essenUser, Password: s.password, Key: essenKey})
	if err == nil {
		s.onClose(s.essen.Close)
	}
	return err
}

func (s *stage) serve(ctx context.Context, partner *ucrm.UCRM, socket net.Listener) {
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	server := &http.Server{Handler: partner.Handler(ucrm.HandlerOptions{Client: &ucrm.AccessPolicy{}, Peer: &ucrm.AccessPolicy{}}), ReadHeaderTimeout: 10 * time.Second}
	var tasks sync.WaitGroup
	tasks.Go(func() { partner.Run(life) })
	tasks.Go(func() { _ = server.Serve(socket) })
	s.onClose(func() {
		stop()
		_ = server.Close()
		tasks.Wait()
		_ = partner.Close()
	})
}

// awaitOnline returns once Essen sees a station online. The gateway is then connected
// to its network, and the two UCRMs know each other.
func (s *stage) awaitOnline(ctx context.Context, station ucri.OID) error {
	for {
		record, err := s.essen.Participant(ctx, station)
		if err == nil && record.Status == ucri.Online {
			return nil
		}
		if !backoff.Sleep(ctx, 20*time.Millisecond) {
			return fmt.Errorf("waiting for %s to come online: %w", named(station), ctx.Err())
		}
	}
}

// essenReceives waits for Essen's next message and verifies it. It leaves the commit to the caller.
func (s *stage) essenReceives(ctx context.Context) (client.Message, error) {
	for {
		messages, err := s.essen.Receive(ctx, client.Query{Destinations: []ucri.OID{essenOID}, MaxMessages: 1, Wait: client.MaxWait})
		if err != nil {
			return client.Message{}, fmt.Errorf("receiving as Essen: %w", err)
		}
		if len(messages) > 0 {
			return messages[0], s.essen.Verify(ctx, messages[0])
		}
	}
}
