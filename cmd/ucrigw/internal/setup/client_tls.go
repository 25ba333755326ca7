package setup

import (
	"cmp"
	"crypto"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"

	"ucrigw/internal/pki"
	"ucrigw/internal/textfile"
	"ucrigw/internal/tlsconfig"
	"ucrigw/ucrm/ucri"
)

const (
	clientListener    = "listen.client"
	defaultClientPort = "8443"

	clientServerCertFile = "clients/server.pem"
	clientServerKeyFile  = "clients/server.key"
	clientCallersFile    = "clients/callers.pem"
)

// loadIssuer returns the authority for control rooms. It is not the one that partners trust.
func (c *clientSetup) loadIssuer() (_ *pki.Authority, err error) {
	if c.issuer == nil {
		c.issuer, err = c.authority(clientsFolder)
	}
	return c.issuer, err
}

// describeClientListener puts the URL on the sheet, and gives the vendor what vouches for it.
func (c *clientSetup) describeClientListener() error {
	if c.options.Listen != "" {
		c.set(clientListener+".address", literal(c.options.Listen))
	}
	if !c.has(clientListener + ".tls") {
		return c.describePlainListener()
	}
	leaf, authorities, err := c.serverTrust(clientListener, c.options.CAFile)
	if err != nil && !c.options.NewServerCertificate {
		return err
	}
	endpoint, err := parseEndpoint(cmp.Or(c.options.URL, c.likelyHost(leaf)), c.portOf(clientListener, defaultClientPort), ucri.ClientBasePath)
	if err != nil {
		return err
	}
	switch host := endpoint.Hostname(); {
	case c.options.Renew && c.options.URL == "" && tlsconfig.IsLoopback(endpoint.Host):
		return fmt.Errorf("the URL of the earlier sheet is not kept, and only this machine can reach %s; add --url with the address that the control room uses", endpoint.Host)
	case c.options.NewServerCertificate:
		if authorities, err = c.replaceServerCertificate(host); err != nil {
			return err
		}
	case leaf.VerifyHostname(host) != nil:
		return fmt.Errorf("the certificate in %s is for %s, and not for %s; use one of those in --url, or add --new-server-certificate",
			c.file(clientListener+".tls.cert_file"), strings.Join(hostsOf(leaf), ", "), host)
	}
	if len(authorities) > 0 {
		c.give("ca.pem", pki.EncodeCertificates(authorities...))
	}
	c.sheet.URL = endpoint.String()
	c.noteReach(endpoint)
	return nil
}

func (c *clientSetup) noteReach(endpoint *url.URL) {
	if tlsconfig.IsLoopback(endpoint.Host) {
		c.notef("Only this machine can reach %s. For another, run this again with --renew, --url and --listen.", endpoint.Host)
	} else if c.options.Listen == "" {
		c.noteIfUnreachable(clientListener, endpoint)
	}
}

// likelyHost guesses the name by which control rooms know the listener. leaf may be nil.
func (c *clientSetup) likelyHost(leaf *x509.Certificate) string {
	bound, _, _ := net.SplitHostPort(c.value(clientListener + ".address"))
	if leaf == nil || tlsconfig.IsLoopback(bound) && leaf.VerifyHostname(bound) == nil {
		return net.JoinHostPort(cmp.Or(bound, "localhost"), c.portOf(clientListener, defaultClientPort))
	}
	hosts := append(slices.DeleteFunc(hostsOf(leaf), tlsconfig.IsLoopback), "localhost")
	return net.JoinHostPort(hosts[0], c.portOf(clientListener, defaultClientPort))
}

// describePlainListener is for one on loopback, or behind a proxy that ends TLS.
func (c *clientSetup) describePlainListener() error {
	switch o := c.options; {
	case o.MutualTLS || o.NewServerCertificate:
		return fmt.Errorf("%s: %s has no tls, so it cannot use certificates; give it one, or set them up in its proxy", c.position(clientListener), clientListener)
	case o.URL == "" && tlsconfig.IsLoopback(c.value(clientListener+".address")):
		c.sheet.URL = "http://" + c.value(clientListener+".address") + ucri.ClientBasePath
		c.notef("Only this machine can reach %s. If a proxy serves others, run this again with --renew and its --url.", c.value(clientListener+".address"))
		return nil
	}
	endpoint, err := parseEndpoint(c.options.URL, "443", ucri.ClientBasePath)
	if err != nil {
		return fmt.Errorf("--url: %w", err)
	}
	c.sheet.URL = endpoint.String()
	if c.options.CAFile == "" {
		return nil
	}
	authorities, err := readPEMOrDER(c.options.CAFile)
	c.give("ca.pem", pki.EncodeCertificates(authorities...))
	return err
}

// replaceServerCertificate gives the listener a certificate for host, and for the names that it had.
func (c *clientSetup) replaceServerCertificate(host string) ([]*x509.Certificate, error) {
	issuer, err := c.loadIssuer()
	if err != nil {
		return nil, err
	}
	key, err := loadKey(c.Installation, clientServerKeyFile, service, pki.NewKey)
	if err != nil {
		return nil, err
	}
	hosts := []string{host}
	if old, err := tlsconfig.ReadCertificates(c.file(clientListener + ".tls.cert_file")); err == nil {
		hosts = hostsWith(old[0], host)
		if old[0].CheckSignatureFrom(issuer.TLS.Leaf) != nil {
			c.noteOthers("After the restart, %s must trust the new ca.pem too.")
		}
	}
	certificate, err := issuer.Sign(pki.Subject{Name: host, Hosts: hosts}, key.Public())
	if err != nil {
		return nil, err
	}
	c.write(clientServerCertFile, pki.EncodeCertificates(certificate), public)
	c.set(clientListener+".tls.cert_file", literal(clientServerCertFile))
	c.set(clientListener+".tls.key_file", literal(clientServerKeyFile))
	return []*x509.Certificate{issuer.TLS.Leaf}, nil
}

// noteOthers names the other accounts, if there are any.
func (c *clientSetup) noteOthers(format string) {
	others := slices.DeleteFunc(c.values("accounts", "username"), func(name string) bool { return name == c.sheet.Username })
	if len(others) > 0 {
		c.notef(format, "the other accounts ("+strings.Join(others, ", ")+")")
	}
}

// issueCertificate gives the control room what a listener with mutual TLS asks for.
func (c *clientSetup) issueCertificate() error {
	asks := c.has(clientListener + ".tls.client_ca_file")
	subject := pki.Subject{Name: string(c.sheet.OID), OIDs: []string{string(c.sheet.OID)}}
	switch o := c.options; {
	case o.OwnPKI && !asks:
		return fmt.Errorf("%s asks for no certificate; first give it a client_ca_file with your organisation's authority", clientListener)
	case o.OwnPKI:
		return c.requestCertificate(subject)
	case !asks && !o.MutualTLS && o.RequestFile != "":
		return fmt.Errorf("%s asks for no certificate; add --mtls to make it ask, or leave out --csr", clientListener)
	case !asks && !o.MutualTLS:
		return nil
	case !asks:
		c.noteOthers("After the restart, %s are shut out until they have a certificate, which `ucrigw add-client --renew --oid OID` issues.")
	}
	key, err := c.certifiedKey()
	if err != nil {
		return err
	}
	issuer, err := c.loadIssuer()
	if err != nil {
		return err
	}
	certificate, err := issuer.Sign(subject, key)
	if err != nil {
		return err
	}
	c.give("client.pem", pki.EncodeCertificates(certificate))
	c.write(pki.IssuedCopy(string(c.sheet.OID)), pki.EncodeCertificates(certificate), public)
	c.sheet.ValidUntil = certificate.NotAfter
	return c.admit(clientListener, clientCallersFile, "control rooms", []*x509.Certificate{issuer.TLS.Leaf})
}

// certifiedKey returns the key in the vendor's request, or else makes one. The
// names in a request are ignored: the certificate is for the control room's OID alone.
func (c *clientSetup) certifiedKey() (crypto.PublicKey, error) {
	path := c.options.RequestFile
	if path == "" {
		key, err := c.giveKey(pki.NewKey)
		if err != nil {
			return nil, err
		}
		return key.Public(), nil
	}
	der, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	text, _ := tlsconfig.ReadPEM(path) // DER is no text.
	if block, _ := pem.Decode(text); block != nil {
		der = block.Bytes
	}
	request, err := x509.ParseCertificateRequest(der)
	if err != nil || request.CheckSignature() != nil {
		return nil, errors.New(path + " is not an intact certificate request; ask the vendor for one in PKCS #10, as PEM or DER")
	}
	return request.PublicKey, nil
}

func (c *clientSetup) requestCertificate(subject pki.Subject) error {
	key, err := c.giveKey(newRequestKey)
	if err != nil {
		return err
	}
	request, err := subject.Request(key)
	c.give("client.csr", request)
	c.notef("Have your organisation's authority sign client.csr for client use, and put the answer beside it as client.pem. "+
		"Save a copy as %s and reload, so that the gateway warns of its end.", c.path(pki.IssuedCopy(string(c.sheet.OID))))
	return err
}

func (c *clientSetup) giveKey(generate func() (crypto.Signer, error)) (crypto.Signer, error) {
	key, err := generate()
	if err != nil {
		return nil, err
	}
	text, err := pki.EncodeKey(key)
	c.give("client.key", text)
	return key, err
}
