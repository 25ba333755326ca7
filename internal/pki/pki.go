// Package pki makes a small certificate authority, for first installations,
// pairing, the demo and tests, and reads what a certificate is good for.
package pki

import (
	"crypto"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"
)

const (
	authorityLifetime = 10 * 365 * 24 * time.Hour
	// LeafLifetime is the longest that every common client accepts.
	LeafLifetime = 825 * 24 * time.Hour
	clockSkew    = time.Hour
)

// IssuedCopy names the file, beside the configuration, in which add-client keeps
// a control room's certificate, so that the gateway can warn of its end.
func IssuedCopy(oid string) string { return "clients/" + oid + ".cert.pem" }

// Pair is a certificate and its private key.
type Pair struct {
	CertPEM, KeyPEM []byte
	TLS             tls.Certificate
}

func newPair(certificate *x509.Certificate, key crypto.Signer) (*Pair, error) {
	keyPEM, err := EncodeKey(key)
	if err != nil {
		return nil, err
	}
	return &Pair{
		CertPEM: EncodeCertificates(certificate), KeyPEM: keyPEM,
		TLS: tls.Certificate{Certificate: [][]byte{certificate.Raw}, PrivateKey: key, Leaf: certificate},
	}, nil
}

// Write saves the pair in two files that only their owner can read.
func (p *Pair) Write(certPath, keyPath string) error {
	return errors.Join(os.WriteFile(certPath, p.CertPEM, 0o600), os.WriteFile(keyPath, p.KeyPEM, 0o600))
}

// Authority issues certificates.
type Authority struct {
	Pair
}

// NewAuthority makes a self-signed authority.
func NewAuthority(name string) (*Authority, error) {
	key, err := NewKey()
	if err != nil {
		return nil, err
	}
	return SelfSign(name, key)
}

// SelfSign makes an authority with a given key. With the name and key of an
// earlier one it is a renewal: each vouches for the certificates of the other.
func SelfSign(name string, key crypto.Signer) (*Authority, error) {
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		KeyUsage:              x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
		IsCA:                  true,
		BasicConstraintsValid: true,
		MaxPathLenZero:        true,
	}
	certificate, err := sign(template, authorityLifetime, key.Public(), &tls.Certificate{Leaf: template, PrivateKey: key})
	if err != nil {
		return nil, err
	}
	return AuthorityOf(certificate, key)
}

// AuthorityOf returns an authority that was made earlier.
func AuthorityOf(certificate *x509.Certificate, key crypto.Signer) (*Authority, error) {
	if !Certifies(certificate, key) {
		return nil, errors.New("the authority's certificate and key do not belong together")
	}
	pair, err := newPair(certificate, key)
	if err != nil {
		return nil, err
	}
	return &Authority{*pair}, nil
}

// Pool returns a pool that trusts this authority alone.
func (a *Authority) Pool() *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(a.TLS.Leaf)
	return pool
}

// Server issues a certificate for the loopback names and for hosts, which are
// names or IP addresses.
func (a *Authority) Server(hosts ...string) (*Pair, error) {
	hosts = slices.Concat(hosts, []string{"localhost", "127.0.0.1", "::1"})
	return a.issue(Subject{Name: hosts[0], Hosts: hosts})
}

// Client issues a certificate that is bound to oids, as urn:oid: names.
func (a *Authority) Client(name string, oids ...string) (*Pair, error) {
	return a.issue(Subject{Name: name, OIDs: oids})
}

// Sign issues a certificate for a key that exists.
func (a *Authority) Sign(subject Subject, key crypto.PublicKey) (*x509.Certificate, error) {
	return sign(subject.template(), LeafLifetime, key, &a.TLS)
}

func (a *Authority) issue(subject Subject) (*Pair, error) {
	key, err := NewKey()
	if err != nil {
		return nil, err
	}
	certificate, err := a.Sign(subject, key.Public())
	if err != nil {
		return nil, err
	}
	return newPair(certificate, key)
}

func sign(template *x509.Certificate, lifetime time.Duration, key crypto.PublicKey, issuer *tls.Certificate) (*x509.Certificate, error) {
	template.NotBefore = time.Now().Add(-clockSkew)
	template.NotAfter = template.NotBefore.Add(lifetime)
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.Leaf, key, issuer.PrivateKey)
	if err != nil {
		return nil, fmt.Errorf("making the certificate of %s: %w", template.Subject.CommonName, err)
	}
	return x509.ParseCertificate(der)
}
