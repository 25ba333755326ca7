package setup

import (
	"crypto"
	"crypto/x509"
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"ucrigw/internal/pki"
	"ucrigw/internal/textfile"
	"ucrigw/internal/tlsconfig"
)

// loadKey reads a key of the installation, or prepares a new one.
func loadKey[Key crypto.PrivateKey](in *Installation, name string, readers audience, generate func() (Key, error)) (key Key, err error) {
	if exists(in.path(name)) {
		return readKey[Key](in.path(name))
	}
	if key, err = generate(); err != nil {
		return key, err
	}
	text, err := pki.EncodeKey(key)
	in.write(name, text, readers)
	return key, err
}

func readKey[Key crypto.PrivateKey](path string) (key Key, err error) {
	text, err := tlsconfig.ReadPEM(path)
	if err != nil {
		return key, err
	}
	if key, err = pki.DecodeKey[Key](text); err != nil {
		return key, fmt.Errorf("%s: %w; restore it from a backup", path, err)
	}
	return key, nil
}

// authority returns the one in a folder of the installation. It makes it if need
// be, and renews it once it would end before a certificate that it issues now.
func (in *Installation) authority(folder string) (*pki.Authority, error) {
	certName, keyName := path.Join(folder, "ca.pem"), path.Join(folder, "ca.key")
	known := exists(in.path(certName))
	if known && !exists(in.path(keyName)) {
		return nil, fmt.Errorf("%s is missing; restore it from a backup", in.path(keyName))
	}
	key, err := loadKey(in, keyName, administrator, pki.NewKey)
	if err != nil {
		return nil, err
	}
	name := fmt.Sprintf("ucrigw %s CA", folder)
	if known {
		chain, err := tlsconfig.ReadCertificates(in.path(certName))
		if err != nil {
			return nil, err
		}
		if time.Until(chain[0].NotAfter) > pki.LeafLifetime {
			return pki.AuthorityOf(chain[0], key)
		}
		name = chain[0].Subject.CommonName
	}
	authority, err := pki.SelfSign(name, key)
	if err == nil {
		in.write(certName, authority.CertPEM, public)
	}
	return authority, err
}

// admit lets those through a listener who have a certificate from one of the
// authorities. They get a section of their own in its client_ca_file, which a
// later call with the same owner replaces. ownFile serves if there is no such
// file yet, or if changing it could make something else trust them too.
func (in *Installation) admit(listener, ownFile, owner string, authorities []*x509.Certificate) error {
	key := listener + ".tls.client_ca_file"
	name, text := in.value(key), ""
	if name != "" {
		var err error
		if text, err = textfile.Read(in.path(name)); err != nil {
			return err
		}
	}
	if !filepath.IsLocal(name) || in.countUses(in.path(name)) > 1 {
		if name != "" {
			in.notef("%s may serve other purposes, so it stays as it is. %s now uses a copy, %s: make later changes there too.", in.path(name), listener, ownFile)
		}
		name = ownFile
		in.set(key, literal(name))
	}
	begin, end := "# begin "+owner+"\n", "# end "+owner+"\n"
	section := begin + string(pki.EncodeCertificates(authorities...)) + end
	if text != "" && !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	if old := regexp.MustCompile("(?s)" + regexp.QuoteMeta(begin) + ".*?" + regexp.QuoteMeta(end)); old.MatchString(text) {
		text = old.ReplaceAllLiteralString(text, section)
	} else {
		text += section
	}
	in.write(name, []byte(text), public)
	return nil
}

// countUses counts the keys of the configuration that name a file.
func (in *Installation) countUses(path string) (uses int) {
	for key, node := range scalars(in.root) {
		if strings.HasSuffix(key, "_file") && sameFile(in.path(expanded(node)), path) {
			uses++
		}
	}
	return uses
}
