package config

import (
	"crypto/tls"
	"errors"
	"slices"
	"time"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/tlsconfig"
	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm/ucri"
)

// readKey returns nil if the file holds no usable key.
func readKey[Key any](l *loader, at *yaml.Node, name, kind string, parse func([]byte) (*Key, error)) *Key {
	text, err := tlsconfig.ReadPEM(l.path(name))
	if err != nil {
		l.failf(at, "%v; name a readable file with the RSA %s key", err, kind)
		return nil
	}
	key, err := parse(text)
	if err == nil {
		return key
	}
	if _, notPrivate := ucri.ParsePrivateKey(text); notPrivate == nil {
		l.failf(at, "%s holds a private key, which only its owner should have; name the public one, which `openssl pkey -pubout` makes from it", l.path(name))
	} else if _, notPublic := ucri.ParsePublicKey(text); notPublic == nil {
		l.failf(at, "%s holds a public key, which cannot sign; name the private one", l.path(name))
	} else {
		l.failf(at, "%s: %v; the file must hold an RSA %s key, as PEM or JWK", l.path(name), err, kind)
	}
	return nil
}

// clientTLS reads the `tls` block of parent, which may have none.
func (l *loader) clientTLS(parent yamlfile.Origin, block *tlsconfig.Client) *tls.Config {
	if block == nil {
		return nil
	}
	config, err := block.Config(l.path)
	l.noteTLS(parent, err, block.CertFile, block.CAFile)
	l.noteRevocationLists(parent, block.CRLFile, block.CAFile)
	return config
}

// noteTLS records what reading the `tls` block of parent gave: an error, or usable certificate files.
func (l *loader) noteTLS(parent yamlfile.Origin, err error, certificateFiles ...string) {
	if fault, ok := errors.AsType[*tlsconfig.Error](err); ok {
		l.failf(parent.At("tls."+fault.Key), "%v", err)
		return
	}
	for _, name := range certificateFiles {
		l.noteCertificate(parent.At("tls"), name)
	}
}

// noteCertificatesIn finds certificate files by their keys, at any depth. So it
// also works on the block of an adapter, whose settings only its plugin knows.
func (l *loader) noteCertificatesIn(node *yaml.Node) {
	if node == nil {
		return
	}
	for key, value := range yamlfile.Pairs(node) {
		if slices.Contains([]string{"cert_file", "ca_file", "client_ca_file"}, key.Value) {
			// Whoever decodes the block reports a variable that is not set.
			name, _ := yamlfile.ExpandVariables(value.Value)
			l.noteCertificate(value, name)
		}
	}
	for _, child := range node.Content {
		l.noteCertificatesIn(child)
	}
}

// noteCertificate has the status watch a file, if that holds a certificate.
func (l *loader) noteCertificate(at *yaml.Node, name string) {
	path := l.path(name)
	certificates, err := tlsconfig.ReadCertificates(path)
	if err != nil || slices.Contains(l.config.CertificateFiles, path) {
		return
	}
	l.config.CertificateFiles = append(l.config.CertificateFiles, path)
	// A bundle of authorities may well hold an old one, so only the first counts.
	if end := certificates[0].NotAfter; time.Until(end) < adminapi.RenewBefore {
		l.warnf(at, "the certificate in %s is valid only until %s; renew it", path, end.Format(time.DateOnly))
	}
}

// noteRevocationLists warns of lists in the `tls` block of parent that may not do what is expected.
func (l *loader) noteRevocationLists(parent yamlfile.Origin, crlFile, caFile string) {
	for _, warning := range tlsconfig.RevocationWarnings(l.path(crlFile), l.path(caFile)) {
		l.warnf(parent.At("tls.crl_file"), "%s", warning)
	}
}
