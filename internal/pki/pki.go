// Package pki makes a small certificate authority, for first installations,
// the demo and tests.
package pki

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"time"
)

const (
	authorityLifetime = 10 * 365 * 24 * time.Hour
	// leafLifetime is the longest that every common client accepts.
	leafLifetime = 825 * 24 * time.Hour
	clockSkew    = time.Hour
)

// Pair is a certificate and its private key.
type Pair struct {
	CertPEM, KeyPEM []byte
	TLS             tls.Certificate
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
	pair, err := issue(&x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		KeyUsage:              x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
		IsCA:                  true,
		BasicConstraintsValid: true,
		MaxPathLenZero:        true,
	}, authorityLifetime, nil)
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
	hosts = append(hosts[:len(hosts):len(hosts)], "localhost", "127.0.0.1", "::1")
	template := leaf(hosts[0], x509.ExtKeyUsageServerAuth)
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	return issue(template, leafLifetime, &a.TLS)
}

// Client issues a certificate that is bound to oids, as urn:oid: names.
func (a *Authority) Client(name string, oids ...string) (*Pair, error) {
	template := leaf(name, x509.ExtKeyUsageClientAuth)
	for _, oid := range oids {
		template.URIs = append(template.URIs, &url.URL{Scheme: "urn", Opaque: "oid:" + oid})
	}
	return issue(template, leafLifetime, &a.TLS)
}

func leaf(name string, usage x509.ExtKeyUsage) *x509.Certificate {
	return &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{usage},
		BasicConstraintsValid: true,
	}
}

// issue signs template with issuer's key, or with its own if issuer is nil.
func issue(template *x509.Certificate, lifetime time.Duration, issuer *tls.Certificate) (*Pair, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, fmt.Errorf("making a key: %w", err)
	}
	if issuer == nil {
		issuer = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	template.NotBefore = time.Now().Add(-clockSkew)
	template.NotAfter = template.NotBefore.Add(lifetime)
	certDER, err := x509.CreateCertificate(rand.Reader, template, issuer.Leaf, &key.PublicKey, issuer.PrivateKey)
	if err != nil {
		return nil, fmt.Errorf("making the certificate of %s: %w", template.Subject.CommonName, err)
	}
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, fmt.Errorf("encoding a key: %w", err)
	}
	pair := &Pair{
		CertPEM: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER}),
		KeyPEM:  pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}),
	}
	if pair.TLS, err = tls.X509KeyPair(pair.CertPEM, pair.KeyPEM); err != nil {
		return nil, fmt.Errorf("reading the new certificate: %w", err)
	}
	return pair, nil
}
