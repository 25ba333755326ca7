package tlsconfig

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"ucrigw/internal/textfile"
)

// ReadPEM returns a PEM file without the indentation, blank lines and
// byte-order marks that pasting and joining files leave in it.
func ReadPEM(path string) ([]byte, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	var clean []byte
	for line := range strings.Lines(text) {
		if line = strings.Trim(line, " \t\n\ufeff"); line != "" {
			clean = append(append(clean, line...), '\n')
		}
	}
	return clean, nil
}

// ReadCertificates returns the certificates in a PEM file: at least one.
func ReadCertificates(path string) ([]*x509.Certificate, error) {
	text, err := ReadPEM(path)
	if err != nil {
		return nil, fmt.Errorf("%w; name a readable PEM file", err)
	}
	var certificates []*x509.Certificate
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("%s holds a damaged certificate (%w); export it again", path, err)
		}
		certificates = append(certificates, certificate)
	}
	if len(certificates) == 0 {
		return nil, fmt.Errorf("%s holds no certificate; it must be PEM, with a line -----BEGIN CERTIFICATE-----", path)
	}
	return certificates, nil
}

func readAuthorities(key, path string) ([]*x509.Certificate, error) {
	certificates, err := ReadCertificates(path)
	if err != nil {
		return nil, &Error{key, err}
	}
	return certificates, nil
}

func poolOf(certificates []*x509.Certificate) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, certificate := range certificates {
		pool.AddCert(certificate)
	}
	return pool
}

func watchPair(certFile, keyFile string, resolve func(string) string) (*watched[*tls.Certificate], error) {
	switch {
	case certFile == "":
		return nil, &Error{"cert_file", errors.New("cert_file is missing; name the certificate of key_file")}
	case keyFile == "":
		return nil, &Error{"key_file", errors.New("key_file is missing; name the private key of cert_file")}
	}
	certPath, keyPath := resolve(certFile), resolve(keyFile)
	return watch(func() (*tls.Certificate, error) { return readPair(certPath, keyPath) }, certPath, keyPath)
}

func readPair(certPath, keyPath string) (*tls.Certificate, error) {
	certificates, err := ReadCertificates(certPath)
	if err != nil {
		return nil, &Error{"cert_file", err}
	}
	var chain []byte
	for _, certificate := range certificates {
		chain = append(chain, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw})...)
	}
	key, err := ReadPEM(keyPath)
	if err != nil {
		return nil, &Error{"key_file", fmt.Errorf("%w; name a readable PEM file", err)}
	}
	pair, err := tls.X509KeyPair(chain, key)
	if err != nil {
		return nil, &Error{"key_file", fmt.Errorf("%s is not usable (%w); it must be the PEM key of %s, without a passphrase", keyPath, err, certPath)}
	}
	return &pair, nil
}

// watched is a value that is read again when one of its files has changed.
// While the files are unreadable, as half-way through a renewal, the last good
// value stays.
type watched[T any] struct {
	read  func() (T, error)
	paths []string

	mu     sync.Mutex
	stamps []stamp
	value  T
}

type stamp struct{ modified, size int64 }

func watch[T any](read func() (T, error), paths ...string) (*watched[T], error) {
	w := &watched[T]{read: read, paths: paths, stamps: stampsOf(paths)}
	var err error
	w.value, err = read()
	return w, err
}

func (w *watched[T]) current() T {
	w.mu.Lock()
	defer w.mu.Unlock()
	if stamps := stampsOf(w.paths); !slices.Equal(stamps, w.stamps) {
		if value, err := w.read(); err == nil {
			w.value, w.stamps = value, stamps
		}
	}
	return w.value
}

func stampsOf(paths []string) []stamp {
	stamps := make([]stamp, len(paths))
	for i, path := range paths {
		if info, err := os.Stat(path); err == nil {
			stamps[i] = stamp{info.ModTime().UnixNano(), info.Size()}
		}
	}
	return stamps
}
