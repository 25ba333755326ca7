package folder

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/secret"
	"ucrigw/internal/textfile"
)

type sftpSettings struct {
	Address        string           `yaml:"address" required:"true" doc:"The server, as host or host:port."`
	Login          adapterkit.Login `yaml:",inline"`
	KeyFile        string           `yaml:"key_file" doc:"Private key to log in with, in OpenSSH's or PEM format."`
	PassphraseFile string           `yaml:"passphrase_file" doc:"File that holds the passphrase of key_file."`
	HostKey        string           `yaml:"host_key" doc:"The server's public key, as ssh-keyscan prints it, or its fingerprint, SHA256:…"`
	KnownHostsFile string           `yaml:"known_hosts_file" doc:"OpenSSH's known_hosts file, in place of host_key."`
}

// sftpServer is the location of folders on an SFTP server.
type sftpServer struct {
	address, username string
	dialer            *adapterkit.Dialer
	timeout           time.Duration
	logins            []ssh.AuthMethod
	checkHostKey      ssh.HostKeyCallback
	// trustedKind is the index in hostKeyKinds of the key that was last accepted.
	trustedKind atomic.Int32
}

func (s *sftpServer) String() string { return s.username + "@" + s.address }

func newSFTPServer(block adapters.Settings, s *sftpSettings, dialer *adapterkit.Dialer, timeout time.Duration) (*sftpServer, error) {
	dialer.Target = "server"
	server := &sftpServer{address: s.Address, username: s.Login.Username, dialer: dialer, timeout: timeout}
	if !strings.Contains(s.Address, ":") {
		server.address += ":22"
	}
	var addressErr, loginErr, hostKeyErr error
	if err := dialer.Permit(server.address, true); err != nil {
		addressErr = block.Errorf("sftp.address", "%v", err)
	}
	server.logins, loginErr = loginsOf(block, s)
	server.checkHostKey, hostKeyErr = hostKeyCheckOf(block, s)
	return server, errors.Join(addressErr, loginErr, hostKeyErr)
}

func loginsOf(block adapters.Settings, s *sftpSettings) (logins []ssh.AuthMethod, err error) {
	if err := s.Login.Resolve(block, "sftp."); err != nil {
		return nil, err
	}
	if s.KeyFile != "" {
		signer, err := readPrivateKey(block, s)
		if err != nil {
			return nil, err
		}
		logins = append(logins, ssh.PublicKeys(signer))
	}
	if password := s.Login.Password; password != "" {
		// Many servers take a password only as the answer to a prompt.
		logins = append(logins, ssh.Password(password), ssh.KeyboardInteractive(func(_, _ string, prompts []string, _ []bool) ([]string, error) {
			return slices.Repeat([]string{password}, len(prompts)), nil
		}))
	}
	if s.Login.Username == "" || len(logins) == 0 {
		return nil, block.Errorf("sftp.username", "SFTP needs a login; add username, and key_file or password_file")
	}
	return logins, nil
}

func readPrivateKey(block adapters.Settings, s *sftpSettings) (ssh.Signer, error) {
	text, err := textfile.Read(block.Path(s.KeyFile))
	if err != nil {
		return nil, block.Errorf("sftp.key_file", "%v", err)
	}
	passphrase, err := secret.Resolve("passphrase", "", block.Path(s.PassphraseFile))
	if err != nil {
		return nil, block.Errorf("sftp.passphrase_file", "%v", err)
	}
	signer, err := ssh.ParsePrivateKey([]byte(text))
	if _, locked := errors.AsType[*ssh.PassphraseMissingError](err); locked {
		if signer, err = ssh.ParsePrivateKeyWithPassphrase([]byte(text), []byte(passphrase)); err != nil {
			return nil, block.Errorf("sftp.passphrase_file", "key_file is locked; name a file with its right passphrase under passphrase_file")
		}
	}
	if err != nil {
		return nil, block.Errorf("sftp.key_file", "this is no private key; name the file without .pub, and export a PuTTY key in OpenSSH's format")
	}
	return signer, nil
}

func hostKeyCheckOf(block adapters.Settings, s *sftpSettings) (ssh.HostKeyCallback, error) {
	if (s.HostKey == "") == (s.KnownHostsFile == "") {
		return nil, block.Errorf("sftp.host_key", "give either host_key or known_hosts_file, by which the gateway knows the server; `ssh-keyscan HOST` prints its keys")
	}
	if s.KnownHostsFile != "" {
		check, err := knownhosts.New(block.Path(s.KnownHostsFile))
		if err != nil {
			return nil, block.Errorf("sftp.known_hosts_file", "%v; name a file that `ssh-keyscan HOST` has written", err)
		}
		return check, nil
	}
	fingerprints := fingerprintsIn(s.HostKey)
	if len(fingerprints) == 0 {
		return nil, block.Errorf("sftp.host_key", "this is no host key; write it as ssh-ed25519 AAAA…, or as SHA256:…")
	}
	return func(_ string, _ net.Addr, key ssh.PublicKey) error {
		if !slices.Contains(fingerprints, ssh.FingerprintSHA256(key)) {
			return os.ErrPermission
		}
		return nil
	}, nil
}

// fingerprintsIn reads whatever ssh-keyscan, ssh-keygen -l or a .pub file has given, one key to a line.
func fingerprintsIn(text string) (fingerprints []string) {
	const fingerprintLength = len("SHA256:") + 43
	for line := range strings.Lines(text) {
		if key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line)); err == nil {
			fingerprints = append(fingerprints, ssh.FingerprintSHA256(key))
		}
		for word := range strings.FieldsSeq(line) {
			if word = strings.TrimRight(word, "=."); strings.HasPrefix(word, "SHA256:") && len(word) == fingerprintLength {
				fingerprints = append(fingerprints, word)
			}
		}
	}
	return fingerprints
}

func hostKeyKinds() [][]string {
	return [][]string{
		{ssh.KeyAlgoED25519},
		{ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521},
		{ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256, ssh.KeyAlgoRSA},
	}
}

// sshConnection is a connection that is logged in.
type sshConnection struct {
	*ssh.Client
	close func()
}

// login asks for each kind of host key in turn, because a server shows only one
// of its keys on a connection, and the settings may know another.
func (s *sftpServer) login(ctx context.Context) (*sshConnection, error) {
	var untrusted []string
	kinds, first := hostKeyKinds(), int(s.trustedKind.Load())
	for i := range kinds {
		kind, shownBefore := (first+i)%len(kinds), len(untrusted)
		conn, err := s.handshake(ctx, &ssh.ClientConfig{
			User: s.username, Auth: s.logins, HostKeyAlgorithms: kinds[kind],
			HostKeyCallback: func(host string, remote net.Addr, key ssh.PublicKey) error {
				err := s.checkHostKey(host, remote, key)
				if err == nil {
					s.trustedKind.Store(int32(kind))
				} else {
					untrusted = append(untrusted, ssh.FingerprintSHA256(key))
				}
				return err
			},
		})
		mismatch, _ := errors.AsType[*ssh.AlgorithmNegotiationError](err)
		if lacksKind := mismatch != nil && mismatch.What == "host key"; !lacksKind && len(untrusted) == shownBefore {
			return conn, err
		}
	}
	if len(untrusted) == 0 {
		return nil, fmt.Errorf("%s has no host key of a safe kind; give it an Ed25519, ECDSA or RSA key", s.address)
	}
	return nil, fmt.Errorf("the host key of %s is not the known one, but %s; if its administrator confirms that, change host_key or known_hosts_file",
		s.address, strings.Join(untrusted, " or "))
}

// handshake returns a connection that is closed when ctx ends.
func (s *sftpServer) handshake(ctx context.Context, config *ssh.ClientConfig) (*sshConnection, error) {
	conn, err := s.dialer.Dial(ctx, s.address, false)
	if err != nil {
		return nil, err
	}
	// SSH reads all the time. A probe goes out at each interval, so longer silence than this means a dead link.
	conn.IdleTimeout = s.timeout + probeEvery
	stopWatch := context.AfterFunc(ctx, func() { _ = conn.Close() })
	closeConn := func() {
		stopWatch()
		_ = conn.Close()
	}
	secured, channels, requests, err := ssh.NewClientConn(conn, s.address, config)
	if err == nil {
		return &sshConnection{ssh.NewClient(secured, channels, requests), closeConn}, nil
	}
	closeConn()
	// The library has no type for these errors.
	if text := err.Error(); strings.Contains(text, "unable to authenticate") || strings.Contains(text, "authentication failures") {
		return nil, fmt.Errorf("logging in at %s as %s: %w; check username, and the key or password", s.address, s.username, adapterkit.ErrLoginRefused)
	}
	return nil, fmt.Errorf("SSH handshake with %s: %w", s.address, connectionError(err))
}

// connectionError makes the same fault of a connection read the same each time.
func connectionError(err error) error {
	switch {
	case errors.Is(err, adapterkit.ErrSilent):
		return adapterkit.ErrSilent
	case err == nil, errors.Is(err, adapterkit.ErrHungUp), errors.Is(err, net.ErrClosed):
		return adapterkit.ErrHungUp
	}
	return err
}
