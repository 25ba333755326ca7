package tlsconfig

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"slices"
	"syscall"
	"time"
)

// recheckInterval is how often a listener holds an open connection against its files.
const recheckInterval = 500 * time.Millisecond

// trust is whom a listener accepts as a caller.
type trust struct {
	authorities []*x509.Certificate
	pool        *x509.CertPool
	revoked     revocationLists
}

// watchTrust follows the two files apart, so that a fault in one does not hold
// back a change to the other. crlPath may be empty.
func watchTrust(caPath, crlPath string) (current func() trust, err error) {
	authorities, err := watch(func() (trust, error) {
		certificates, err := readAuthorities("client_ca_file", caPath)
		return trust{authorities: certificates, pool: poolOf(certificates)}, err
	}, caPath)
	if err != nil || crlPath == "" {
		return authorities.current, err
	}
	lists, err := watch(func() (revocationLists, error) {
		return readRevocationLists(crlPath, authorities.current().authorities)
	}, crlPath)
	return func() trust {
		t := authorities.current()
		t.revoked = lists.current()
		return t
	}, err
}

// check judges the chains that a handshake has verified, perhaps long ago.
// A caller without a certificate has none, and passes.
func (t trust) check(chains [][]*x509.Certificate) error {
	trusted := slices.DeleteFunc(slices.Clone(chains), func(chain []*x509.Certificate) bool {
		root := chain[len(chain)-1]
		// A renewed authority has another certificate, but the same key.
		return !slices.ContainsFunc(t.authorities, func(authority *x509.Certificate) bool {
			return slices.Equal(authority.RawSubjectPublicKeyInfo, root.RawSubjectPublicKeyInfo)
		})
	})
	if len(trusted) == 0 && len(chains) > 0 {
		return errors.New("the certificate's authority is no longer in client_ca_file")
	}
	return t.revoked.check(trusted)
}

// verifyCaller returns the VerifyConnection for one connection. It goes on
// checking for as long as the connection is open, and closes it on a refusal.
func verifyCaller(conn net.Conn, current func() trust) func(tls.ConnectionState) error {
	return func(state tls.ConnectionState) error {
		chains := state.VerifiedChains
		var recheck func()
		recheck = func() {
			if current().check(chains) != nil {
				// The caller learns why, and the log too, from its next handshake.
				_ = conn.Close()
			} else if isOpen(conn) {
				time.AfterFunc(recheckInterval, recheck)
			}
		}
		err := current().check(chains)
		if err == nil && len(chains) > 0 {
			time.AfterFunc(recheckInterval, recheck)
		}
		return err
	}
}

// isOpen reports false for a connection that is no socket, since its end cannot be seen.
func isOpen(conn net.Conn) bool {
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return false
	}
	raw, err := socket.SyscallConn()
	return err == nil && raw.Control(func(uintptr) {}) == nil
}
