package setup

import (
	"cmp"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"ucrigw/internal/pki"
	"ucrigw/internal/tlsconfig"
	"ucrigw/ucrm/ucri"
)

// renewalPeriod is how long before its end a certificate is replaced without being asked.
const renewalPeriod = 90 * 24 * time.Hour

// credential is the certificate that the gateway shows its partners, with what vouches for it.
type credential struct {
	chain, authorities []*x509.Certificate
}

// gatewayCertificate returns the certificate, and prepares a new one where that is due.
func (in *Installation) gatewayCertificate(authority *pki.Authority, host string, previous *Offer, options *OfferOptions) (*credential, error) {
	// One that cannot be read is issued anew.
	present, _ := tlsconfig.ReadCertificates(in.path(gatewayCertFile))
	foreign := len(present) > 0 && present[0].CheckSignatureFrom(authority.TLS.Leaf) != nil
	switch {
	case options.CertFile != "":
		return in.installCertificate(previous, options)
	case foreign && options.Renew:
		return nil, errors.New("the certificate is from your organisation's authority; request its successor with `ucrigw pair csr`")
	case foreign:
		return in.checkForeign(in.path(gatewayCertFile), present, previous, options.CAFile)
	}
	own := &credential{chain: present, authorities: []*x509.Certificate{authority.TLS.Leaf}}
	subject := in.subject(host)
	if len(present) > 0 {
		if !options.Renew && time.Until(present[0].NotAfter) > renewalPeriod && present[0].VerifyHostname(host) == nil && in.checkOID(present[0]) == nil {
			return own, nil
		}
		// Partners may still use an earlier URL.
		subject.Hosts = hostsWith(present[0], host)
	}
	key, err := loadKey(in, gatewayKeyFile, service, pki.NewKey)
	if err != nil {
		return nil, err
	}
	certificate, err := authority.Sign(subject, key.Public())
	if err != nil {
		return nil, err
	}
	own.chain = []*x509.Certificate{certificate}
	in.write(gatewayCertFile, pki.EncodeCertificates(certificate), public)
	in.notef("The gateway's certificate is valid until %s. `ucrigw pair renew` extends it, without the partners.", certificate.NotAfter.Format(time.DateOnly))
	return own, nil
}

// subject has the OID as its common name too, for an authority that drops URIs.
func (in *Installation) subject(host string) pki.Subject {
	return pki.Subject{Name: string(in.OID()), Hosts: []string{host}, OIDs: []string{string(in.OID())}}
}

// newRequestKey makes an RSA key, which every organisation's authority signs.
func newRequestKey() (crypto.Signer, error) { return ucri.GenerateKey() }

// Request prepares a certificate request at path, for the organisation's own
// authority. The present certificate stays in use until the answer is installed.
func (in *Installation) Request(identity Identity, path string) (pki.Subject, error) {
	if exists(path) && !strings.Contains(readText(path), "CERTIFICATE REQUEST") {
		return pki.Subject{}, fmt.Errorf("%s exists, and is not a certificate request; name another with --out", path)
	}
	_, endpoint, err := in.identify(identity)
	if err != nil {
		return pki.Subject{}, err
	}
	key, err := loadKey(in, requestKeyFile, administrator, newRequestKey)
	if err != nil {
		return pki.Subject{}, err
	}
	subject := in.subject(endpoint.Hostname())
	request, err := subject.Request(key)
	in.handOver(path, request)
	return subject, err
}

// installCertificate takes the answer to a request.
func (in *Installation) installCertificate(previous *Offer, options *OfferOptions) (*credential, error) {
	chain, err := readPEMOrDER(options.CertFile)
	if err != nil {
		return nil, err
	}
	key, err := readKey[crypto.Signer](in.path(requestKeyFile))
	if err != nil {
		return nil, fmt.Errorf("%w; --cert takes the answer to a request, which `ucrigw pair csr` writes", err)
	}
	at := slices.IndexFunc(chain, func(c *x509.Certificate) bool { return pki.Certifies(c, key) })
	if at < 0 {
		return nil, fmt.Errorf("%s is not the answer to this gateway's request, since it is for another key; %s", options.CertFile, requestRemedy)
	}
	chain[0], chain[at] = chain[at], chain[0]
	installed, err := in.checkForeign(options.CertFile, chain, previous, options.CAFile)
	if err != nil {
		return nil, err
	}
	partners := in.partners()
	if len(partners) > 0 && !options.Force && verify(installed.chain, splitDER(previous.ClientCAs), x509.ExtKeyUsageClientAuth) != nil {
		return nil, fmt.Errorf("the partners (%s) do not trust the authority of %s, so nothing would pass until each has accepted the new pairing file; "+
			"agree on a time with them, and add --force", strings.Join(partners, ", "), options.CertFile)
	}
	keyPEM, err := pki.EncodeKey(key)
	in.write(gatewayKeyFile, keyPEM, service)
	in.write(gatewayCertFile, pki.EncodeCertificates(installed.chain...), public)
	return installed, err
}

// checkForeign makes sure that partners will take a certificate from another authority.
func (in *Installation) checkForeign(path string, chain []*x509.Certificate, previous *Offer, caFile string) (*credential, error) {
	unfit := cmp.Or(checkClientUse(chain[0]), in.checkOID(chain[0]))
	if in.listensWithGatewayCertificate() {
		unfit = cmp.Or(unfit, checkServerUse(chain[0]))
	}
	if unfit != nil {
		return nil, fmt.Errorf("the certificate in %s %w", path, unfit)
	}
	candidates := splitDER(previous.ClientCAs)
	if caFile != "" {
		given, err := readPEMOrDER(caFile)
		if err != nil {
			return nil, err
		}
		candidates = append(given, candidates...)
	}
	// Partners get the root, and the gateway sends the intermediates along.
	all := slices.Concat(candidates, chain[1:])
	sent := chain[:1:1]
	for _, c := range all {
		if !isRoot(c) && !slices.ContainsFunc(sent, c.Equal) {
			sent = append(sent, c)
		}
	}
	issuer := issuerOf(sent, slices.Concat(rootsOf(all), candidates), x509.ExtKeyUsageClientAuth)
	switch now := time.Now(); {
	case now.Before(chain[0].NotBefore) || now.After(chain[0].NotAfter):
		return nil, fmt.Errorf("the certificate in %s is valid only from %s to %s; check the clock, or %s",
			path, chain[0].NotBefore.Format(time.RFC3339), chain[0].NotAfter.Format(time.RFC3339), requestRemedy)
	case issuer == nil:
		return nil, fmt.Errorf("no known authority vouches for the certificate in %s; name its root, with any intermediate ones, in --ca-file", path)
	}
	return &credential{chain: sent, authorities: issuer}, nil
}
