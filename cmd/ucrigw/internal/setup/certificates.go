package setup

import (
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"ucrigw/internal/pki"
	"ucrigw/internal/textfile"
	"ucrigw/internal/tlsconfig"
)

// CheckCertificates finds certificates that load, but that the other side will
// refuse. A missing OID is only a warning, since another vendor's UCRM may not ask for it.
func (in *Installation) CheckCertificates() (warnings []string, problems []error) {
	check := func(key string, test func(*x509.Certificate) error) error {
		chain, err := tlsconfig.ReadCertificates(in.file(key))
		if err != nil {
			return nil // There is none, or loading reports it.
		}
		if err := test(chain[0]); err != nil {
			return fmt.Errorf("%s: the certificate in %s %w", in.position(key), in.file(key), err)
		}
		return nil
	}
	for _, listener := range []string{"client", "p2p", "admin"} {
		if err := check("listen."+listener+".tls.cert_file", checkServerUse); err != nil {
			problems = append(problems, err)
		}
	}
	for peer := range in.items("peers") {
		if err := check(peer+".tls.cert_file", checkClientUse); err != nil {
			problems = append(problems, err)
		}
		if err := check(peer+".tls.cert_file", in.checkOID); err != nil {
			warnings = append(warnings, err.Error())
		}
	}
	return warnings, problems
}

const requestRemedy = "have one issued from the request that `ucrigw pair csr` writes"

func checkServerUse(certificate *x509.Certificate) error {
	if pki.Allows(certificate, x509.ExtKeyUsageServerAuth) {
		return nil
	}
	return fmt.Errorf("is not for server use (serverAuth), so callers will refuse it; %s", requestRemedy)
}

func checkClientUse(certificate *x509.Certificate) error {
	if pki.Allows(certificate, x509.ExtKeyUsageClientAuth) {
		return nil
	}
	return fmt.Errorf("is not for client use (clientAuth), so a peer will refuse it; %s", requestRemedy)
}

func (in *Installation) checkOID(certificate *x509.Certificate) error {
	if slices.Contains(pki.OIDs(certificate), string(in.OID())) {
		return nil
	}
	return fmt.Errorf("does not name this gateway's OID, so a peer that checks it, as ucrigw does, will refuse the login; "+
		"it needs the alternative name urn:oid:%s or that OID as its common name: %s", in.OID(), requestRemedy)
}

// verify checks a chain's first certificate. Without authorities it asks those of the system.
func verify(chain, authorities []*x509.Certificate, usage x509.ExtKeyUsage) error {
	options := x509.VerifyOptions{Intermediates: poolOf(chain[1:]), KeyUsages: []x509.ExtKeyUsage{usage}}
	if len(authorities) > 0 {
		options.Roots = poolOf(authorities)
	}
	_, err := chain[0].Verify(options)
	return err
}

func poolOf(certificates []*x509.Certificate) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, certificate := range certificates {
		pool.AddCert(certificate)
	}
	return pool
}

func isRoot(certificate *x509.Certificate) bool {
	return certificate.CheckSignatureFrom(certificate) == nil
}

func rootsOf(certificates []*x509.Certificate) []*x509.Certificate {
	return slices.DeleteFunc(slices.Clone(certificates), func(c *x509.Certificate) bool { return !isRoot(c) })
}

// issuerOf returns the one of candidates that vouches for chain, or nil.
func issuerOf(chain, candidates []*x509.Certificate, usage x509.ExtKeyUsage) []*x509.Certificate {
	for i, candidate := range candidates {
		if candidate.IsCA && verify(chain, candidates[i:i+1], usage) == nil {
			return candidates[i : i+1]
		}
	}
	return nil
}

// serverTrust returns a listener's certificate, and what its callers must trust,
// which is nothing if the system's authorities do. The configuration does not
// name that, so it is looked for in caFile, beside the certificate, and among known.
func (in *Installation) serverTrust(listener, caFile string, known ...*x509.Certificate) (leaf *x509.Certificate, authorities []*x509.Certificate, err error) {
	path := in.file(listener + ".tls.cert_file")
	chain, err := tlsconfig.ReadCertificates(path)
	if err != nil {
		return nil, nil, err
	}
	if err := checkServerUse(chain[0]); err != nil {
		return nil, nil, fmt.Errorf("the certificate in %s %w", path, err)
	}
	if time.Now().After(chain[0].NotAfter) {
		return nil, nil, fmt.Errorf("the certificate in %s has expired; renew it first", path)
	}
	var candidates []*x509.Certificate
	if caFile != "" {
		if candidates, err = readPEMOrDER(caFile); err != nil {
			return nil, nil, err
		}
	}
	candidates = append(candidates, known...)
	neighbours, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range neighbours {
		if entry.Type().IsRegular() {
			found, _ := tlsconfig.ReadCertificates(filepath.Join(filepath.Dir(path), entry.Name())) // Most are keys.
			candidates = append(candidates, found...)
		}
	}
	// A public authority changes its intermediates, so none of them is handed on.
	if verify(chain, nil, x509.ExtKeyUsageServerAuth) == nil && caFile == "" {
		return chain[0], nil, nil
	}
	if issuer := issuerOf(chain, slices.Concat(rootsOf(candidates), candidates), x509.ExtKeyUsageServerAuth); issuer != nil {
		return chain[0], issuer, nil
	}
	in.notef("The authority of %s was not found, so the other side will trust just this certificate, and not its successor. To avoid that, name the authority with --ca-file.", path)
	return chain[0], chain[:1], nil
}

func hostsOf(certificate *x509.Certificate) []string {
	hosts := slices.Clone(certificate.DNSNames)
	for _, ip := range certificate.IPAddresses {
		hosts = append(hosts, ip.String())
	}
	return hosts
}

// hostsWith returns the hosts of a certificate's successor, which names one more.
func hostsWith(certificate *x509.Certificate, host string) []string {
	return slices.Compact(slices.Sorted(slices.Values(append(hostsOf(certificate), host))))
}

// readPEMOrDER reads certificates that an authority has handed out. Those on Windows use DER.
func readPEMOrDER(path string) ([]*x509.Certificate, error) {
	raw, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	if chain, err := x509.ParseCertificates(raw); err == nil && len(chain) > 0 {
		return chain, nil
	}
	return tlsconfig.ReadCertificates(path)
}
