package setup

import (
	"cmp"
	"crypto/ecdh"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"ucrigw/internal/tlsconfig"
	"ucrigw/internal/yamledit"
	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm/ucri"
)

const (
	peerListener    = "listen.p2p"
	defaultPeerPort = "9443"

	pairingFolder   = "pairing"
	ownOfferFile    = "pairing/offer.txt"
	exchangeKeyFile = "pairing/exchange.key"
	gatewayCertFile = "pairing/gateway.pem"
	gatewayKeyFile  = "pairing/gateway.key"
	requestKeyFile  = "pairing/request.key"
	callersFile     = "pairing/callers.pem"
)

// Identity is how partners know the gateway. What is empty stays as it is.
type Identity struct {
	OID  ucri.OID
	Name string
	URL  string
}

// OfferOptions say what to offer. All but the first URL are optional.
type OfferOptions struct {
	Identity

	// Listen is the address of the P2P listener.
	Listen string
	// CertFile is what the organisation's authority has issued, and CAFile is that authority.
	CertFile, CAFile string
	// Renew issues a new certificate although the present one would do.
	Renew bool
	// Force allows a certificate that the present partners do not trust yet.
	Force bool
}

// Offer prepares the gateway's side of pairing: its keys, its certificate and its P2P listener.
func (in *Installation) Offer(options OfferOptions) (*Offer, error) {
	previous, endpoint, err := in.identify(options.Identity)
	if err != nil {
		return nil, err
	}
	exchange, err := loadKey(in, exchangeKeyFile, administrator, func() (*ecdh.PrivateKey, error) { return ecdh.X25519().GenerateKey(rand.Reader) })
	if err != nil {
		return nil, err
	}
	authority, err := in.authority(pairingFolder)
	if err != nil {
		return nil, err
	}
	if err := in.prepareListener(endpoint, options.Listen); err != nil {
		return nil, err
	}
	// A listener needs one authority before it has a partner.
	if !in.has(peerListener+".tls.client_ca_file") || in.value(peerListener+".tls.client_ca_file") == callersFile {
		if err := in.admit(peerListener, callersFile, "this gateway", []*x509.Certificate{authority.TLS.Leaf}); err != nil {
			return nil, err
		}
	}
	certificate, err := in.gatewayCertificate(authority, endpoint.Hostname(), previous, &options)
	if err != nil {
		return nil, err
	}
	offer := &Offer{
		Version: offerVersion, OID: in.OID(), Name: in.value("name"), URL: endpoint.String(),
		ClientCAs: joinDER(certificate.authorities), ExchangeKey: exchange.PublicKey().Bytes(), Serves: in.served(),
	}
	if err := in.describePeerListener(offer, endpoint.Hostname(), certificate, options.CAFile, previous); err != nil {
		return nil, err
	}
	if partners := in.partners(); len(partners) > 0 && previous.Fingerprint() != offer.Fingerprint() {
		in.notef("The pairing file has changed. Send it to %s, who accept it as they did the first.", strings.Join(partners, ", "))
	}
	in.write(ownOfferFile, offer.encode(), public)
	return offer, nil
}

// SaveOffer prepares the file for the partner. It overwrites only an earlier one of this gateway.
func (in *Installation) SaveOffer(offer *Offer, path string) error {
	if exists(path) {
		if earlier, err := readOffers(path); err != nil || earlier[0].OID != offer.OID {
			return fmt.Errorf("%s exists, and is not this gateway's pairing file; name another with --out", path)
		}
	}
	in.handOver(path, offer.encode())
	return nil
}

// ownOffer returns the last offer, which is empty if there was none.
func (in *Installation) ownOffer() (*Offer, error) {
	if !exists(in.path(ownOfferFile)) {
		return &Offer{}, nil
	}
	offers, err := readOffers(in.path(ownOfferFile))
	if err != nil {
		return nil, fmt.Errorf("%s is damaged; delete it, and run `ucrigw pair offer` with --url", in.path(ownOfferFile))
	}
	return offers[0], nil
}

// identify puts the identity into the configuration, and returns the last offer and the URL.
func (in *Installation) identify(identity Identity) (previous *Offer, endpoint *url.URL, err error) {
	if previous, err = in.ownOffer(); err != nil {
		return nil, nil, err
	}
	address := cmp.Or(identity.URL, previous.URL)
	if address == "" {
		return nil, nil, errors.New("say where partners reach this gateway, as in: ucrigw pair offer --url https://gw.example.org:" + defaultPeerPort)
	}
	if endpoint, err = parseEndpoint(address, in.portOf(peerListener, defaultPeerPort), ucri.PeerBasePath); err != nil {
		return nil, nil, err
	}
	switch {
	case identity.OID == "":
		if previous.OID == "" && !exists(in.path(requestKeyFile)) && !in.has("peers.0") {
			err = in.renumberExamples()
		}
	case identity.OID != in.OID() && in.has("peers.0"):
		err = fmt.Errorf("the peers know this gateway as %s; leave out --oid, or change oid in %s and tell them all", in.OID(), in.config.path)
	default:
		in.set("oid", literal(identity.OID))
	}
	if identity.Name != "" {
		in.set("name", literal(identity.Name))
	}
	return previous, endpoint, err
}

// prepareListener adds the P2P listener, or makes sure that it can ask for certificates.
func (in *Installation) prepareListener(endpoint *url.URL, address string) error {
	var callers []string
	for peer := range in.items("peers") {
		if in.has(peer + ".account") {
			callers = append(callers, in.value(peer+".oid"))
		}
	}
	switch {
	case !in.has(peerListener):
		host := ""
		if tlsconfig.IsLoopback(endpoint.Host) {
			host = strings.Replace(strings.ToLower(endpoint.Hostname()), "localhost", "127.0.0.1", 1)
		}
		in.set(peerListener, yamledit.Map{
			field("address", cmp.Or(address, net.JoinHostPort(host, endpoint.Port()))),
			block("tls", field("cert_file", gatewayCertFile), field("key_file", gatewayKeyFile)),
		})
	case !in.has(peerListener + ".tls"):
		return fmt.Errorf("%s: pairing needs mutual TLS, and %s has no tls; remove it to get a new one, or add the peer by hand if a proxy ends TLS",
			in.position(peerListener), peerListener)
	case !in.has(peerListener+".tls.client_ca_file") && len(callers) > 0:
		return fmt.Errorf("%s: %s asks for no certificate, and asking for one could shut out %s; first add client_ca_file with their authorities",
			in.position(peerListener), peerListener, strings.Join(callers, ", "))
	case address != "":
		in.set(peerListener+".address", literal(address))
	}
	if address == "" {
		in.noteIfUnreachable(peerListener, endpoint)
	}
	return in.editErr
}

func (in *Installation) listensWithGatewayCertificate() bool {
	return sameFile(in.file(peerListener+".tls.cert_file"), in.path(gatewayCertFile))
}

// describePeerListener tells partners how to recognise the listener, which may have a certificate of its own.
func (in *Installation) describePeerListener(offer *Offer, host string, certificate *credential, caFile string, previous *Offer) (err error) {
	leaf, authorities := certificate.chain[0], certificate.authorities
	if !in.listensWithGatewayCertificate() {
		if leaf, authorities, err = in.serverTrust(peerListener, caFile, splitDER(previous.ServerCAs)...); err != nil {
			return err
		}
	}
	offer.ServerCAs = joinDER(authorities)
	if leaf.VerifyHostname(host) == nil {
		return nil
	}
	names := hostsOf(leaf)
	if len(names) == 0 {
		return fmt.Errorf("the certificate in %s names no host among its alternative names; %s", in.file(peerListener+".tls.cert_file"), requestRemedy)
	}
	offer.ServerName = strings.Replace(names[0], "*", "ucrigw", 1)
	in.notef("The listener's certificate does not name %s, so partners will expect the name %s in it.", host, offer.ServerName)
	return nil
}

// partners returns the OIDs of the peers that were added by pairing.
func (in *Installation) partners() []string {
	var oids []string
	for peer := range in.items("peers") {
		if sameFile(in.file(peer+".tls.cert_file"), in.path(gatewayCertFile)) {
			oids = append(oids, in.value(peer+".oid"))
		}
	}
	return oids
}

// served returns the OIDs of the participants, and the networks' subtrees.
func (in *Installation) served() []ucri.OID {
	var oids []ucri.OID
	for _, oid := range in.values("participants", "oid") {
		oids = append(oids, ucri.OID(oid))
	}
	for _, name := range in.values("networks", "mapping") {
		if mapping, err := yamlfile.Parse(name, in.currentText(name)); err == nil {
			if subtree, found := yamlfile.Lookup(mapping.Root, "subtree"); found {
				oids = append(oids, ucri.OID(subtree.Value))
			}
		}
	}
	return oids
}
