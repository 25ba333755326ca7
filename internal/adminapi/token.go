package adminapi

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"time"

	"ucrigw/internal/textfile"
)

// The files that a gateway keeps in its data directory for the commands.
const (
	TokenFile = "admin.token"
	URLFile   = "admin.url"
)

// UserHeader lets the holder of the token say who is using it, for the audit trail.
const UserHeader = "X-Ucrigw-User"

// localName is the TLS server name by which a command asks for the token's certificate.
const localName = "token.ucrigw.invalid"

const minTokenLength = 26

// Token lets whoever can read the data directory operate the gateway.
type Token string

// ReadToken reads the token in dataDir.
func ReadToken(dataDir string) (Token, error) {
	path := filepath.Join(dataDir, TokenFile)
	text, err := textfile.Read(path)
	if err != nil {
		return "", err
	}
	if text = strings.TrimSpace(text); len(text) < minTokenLength || strings.ContainsAny(text, " \t\n") {
		return "", fmt.Errorf("%s holds no token; delete it and restart the gateway, which makes a new one", path)
	}
	return Token(text), nil
}

// Publish notes the admin listener's URL in dataDir, and returns the token there.
// It makes one if there is none.
func Publish(dataDir, url string) (Token, error) {
	if err := os.MkdirAll(dataDir, 0o700); err != nil {
		return "", err
	}
	path := filepath.Join(dataDir, TokenFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := createWhole(path, rand.Text()+rand.Text()+"\n"); err != nil {
			return "", err
		}
	}
	token, err := ReadToken(dataDir)
	if err != nil {
		return "", err
	}
	return token, os.WriteFile(filepath.Join(dataDir, URLFile), []byte(url+"\n"), 0o600)
}

// createWhole leaves no half file after a power cut. Of nodes that start
// together on one directory, the first wins.
func createWhole(path, content string) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".token-*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(content)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err == nil || errors.Is(err, fs.ErrExist) {
		return nil
	}
	// Some file systems have no links.
	return os.Rename(draft.Name(), path)
}

// Admit lets the token's holder through a listener with these settings, before their first use.
//
// Both ends derive one certificate from the token, and accept only that from
// each other. So the commands need no client certificate, and work whatever
// names the listener's own certificate has, even once it has expired.
func (t Token) Admit(listener *tls.Config) error {
	local, err := t.tlsConfig()
	if err != nil {
		return err
	}
	usual := listener.GetConfigForClient
	listener.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		switch {
		case hello.ServerName == localName:
			return local, nil
		case usual != nil:
			return usual(hello)
		default:
			return nil, nil
		}
	}
	return nil
}

// tlsConfig serves for both ends.
func (t Token) tlsConfig() (*tls.Config, error) {
	seed := sha256.Sum256([]byte("ucrigw admin certificate " + t))
	key := ed25519.NewKeyFromSeed(seed[:])
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1),
		DNSNames:     []string{localName},
		NotBefore:    time.Unix(0, 0),
		NotAfter:     time.Date(9999, time.December, 31, 0, 0, 0, 0, time.UTC),
	}
	template.Subject.CommonName = localName
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	pool.AddCert(certificate)
	return &tls.Config{
		MinVersion:             tls.VersionTLS13,
		Certificates:           []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}},
		ServerName:             localName,
		RootCAs:                pool,
		ClientCAs:              pool,
		ClientAuth:             tls.RequireAndVerifyClientCert,
		SessionTicketsDisabled: true,
	}, nil
}
