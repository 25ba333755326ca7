// Package starter writes a first installation: a configuration that runs as it
// is, with a mapping, keys, certificates and passwords.
package starter

import (
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"ucrigw/internal/pki"
	"ucrigw/ucrm/ucri"
)

// The names of the configuration and the mapping in the folder.
const (
	ConfigFile  = "gateway.yaml"
	MappingFile = "mapping.yaml"
)

//go:embed gateway.yaml
var configuration string

// Mapping is the text of mapping.yaml.
//
//go:embed mapping.yaml
var Mapping string

const (
	public  fs.FileMode = 0o644
	private fs.FileMode = 0o600
)

// File is one file of an installation.
type File struct {
	Name    string
	Purpose string

	mode    fs.FileMode
	content []byte
}

// Write fills dir, which it creates if need be. If one of the files is there
// already, it writes none. The network is that of a preset, or an example on MQTT if preset is empty.
func Write(dir string, hosts []string, preset string) ([]File, error) {
	files := []File{
		{ConfigFile, "the configuration", public, []byte(configuration)},
		{MappingFile, "addresses and rules of an example MQTT network, with tests", public, []byte(Mapping)},
	}
	if preset != "" {
		var err error
		if files, err = PresetFiles(preset); err != nil {
			return nil, err
		}
	}
	credentials, err := generate(hosts)
	if err != nil {
		return nil, err
	}
	files = append(files, credentials...)
	return files, Create(dir, files)
}

// Create writes all of the files, or none.
func Create(dir string, files []File) error {
	for _, file := range files {
		if _, err := os.Lstat(filepath.Join(dir, file.Name)); err == nil && !file.mode.IsDir() {
			return fmt.Errorf("%s exists already, so nothing was written; name a new or empty folder", filepath.Join(dir, file.Name))
		}
	}
	for i, file := range files {
		if err := create(filepath.Join(dir, file.Name), file); err != nil {
			// Half an installation would block the next try.
			for _, written := range files[:i] {
				_ = os.Remove(filepath.Join(dir, written.Name))
			}
			return err
		}
	}
	return nil
}

func create(path string, file File) error {
	if file.mode.IsDir() {
		return os.MkdirAll(path, file.mode.Perm())
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, file.mode)
	if err != nil {
		return err
	}
	_, err = out.Write(file.content)
	if err = errors.Join(err, out.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

func generate(hosts []string) ([]File, error) {
	var signing, participant keyFiles
	var keys errgroup.Group
	keys.Go(signing.generate)
	keys.Go(participant.generate)
	if err := keys.Wait(); err != nil {
		return nil, err
	}
	// The authority's key is not kept, so trusting it means trusting this one server.
	authority, err := pki.NewAuthority("ucrigw starter CA")
	if err != nil {
		return nil, err
	}
	server, err := authority.Server(hosts...)
	if err != nil {
		return nil, err
	}
	return []File{
		{"keys/signing.pem", "the gateway's signing key", private, signing.private},
		{"keys/essen.pem", "the signing key of an example control room", private, participant.private},
		{"keys/essen.pub.pem", "its public key", public, participant.public},
		{"tls/ca.pem", "what clients must trust to reach the gateway", public, authority.CertPEM},
		{"tls/server.pem", "the listeners' certificate", public, server.CertPEM},
		{"tls/server.key", "its key", private, server.KeyPEM},
		{"secrets/essen", "the password of the account essen", private, []byte(rand.Text() + "\n")},
		{"secrets/admin", "the password of admin, for the console", private, []byte(rand.Text() + "\n")},
	}, nil
}

type keyFiles struct{ private, public []byte }

func (k *keyFiles) generate() error {
	key, err := ucri.GenerateKey()
	if err != nil {
		return err
	}
	if k.private, err = ucri.MarshalPrivateKey(key); err != nil {
		return err
	}
	k.public, err = pki.EncodePublicKey(&key.PublicKey)
	return err
}
