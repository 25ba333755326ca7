package tlsconfig

import (
	"bytes"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"
)

// revocationList uses the deprecated parser of crypto/x509, because the current
// one refuses version 1, which `openssl ca -gencrl` writes unless told otherwise.
type revocationList struct {
	parsed  *pkix.CertificateList
	serials map[string]bool
}

func parseRevocationList(der []byte) (*revocationList, error) {
	parsed, err := x509.ParseDERCRL(der) //nolint:staticcheck // see revocationList
	if err != nil {
		return nil, err
	}
	list := &revocationList{parsed: parsed, serials: map[string]bool{}}
	for _, entry := range parsed.TBSCertList.RevokedCertificates {
		list.serials[entry.SerialNumber.String()] = true
	}
	return list, nil
}

func (l *revocationList) signedBy(authority *x509.Certificate) bool {
	return authority.CheckCRLSignature(l.parsed) == nil //nolint:staticcheck // see revocationList
}

func (l *revocationList) issuer() string {
	var name pkix.Name
	name.FillFromRDNSequence(&l.parsed.TBSCertList.Issuer)
	return name.String()
}

// revocationLists are those of one crl_file. A list that is overdue stays in
// force, and refuses nobody whom it does not name.
type revocationLists []*revocationList

// readRevocationLists reads one list in DER, or any number in PEM. It refuses a
// list that bears the name of one of the authorities without its signature.
func readRevocationLists(path string, authorities []*x509.Certificate) (revocationLists, error) {
	encoded, err := readEncodedLists(path)
	if err != nil {
		return nil, &Error{"crl_file", err}
	}
	var lists revocationLists
	for _, der := range encoded {
		list, err := parseRevocationList(der)
		if err != nil {
			return nil, &Error{"crl_file", fmt.Errorf("%s holds no revocation list, or a damaged one; it must be DER, or PEM with a line -----BEGIN X509 CRL-----", path)}
		}
		hasItsName := func(authority *x509.Certificate) bool { return authority.Subject.String() == list.issuer() }
		if slices.ContainsFunc(authorities, hasItsName) && !slices.ContainsFunc(authorities, list.signedBy) {
			return nil, &Error{"crl_file", fmt.Errorf("%s holds a list in the name of %s that this authority has not signed; fetch it again", path, list.issuer())}
		}
		lists = append(lists, list)
	}
	return lists, nil
}

func readEncodedLists(path string) (encoded [][]byte, err error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; name a readable file with revocation lists", err)
	}
	text, err := ReadPEM(path)
	begun := bytes.Count(text, []byte("-----BEGIN X509 CRL"))
	if err != nil || begun == 0 {
		return [][]byte{content}, nil
	}
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "X509 CRL" {
			encoded = append(encoded, block.Bytes)
		}
	}
	if len(encoded) < begun {
		return nil, fmt.Errorf("%s holds a revocation list that is cut off or damaged; fetch it again", path)
	}
	return encoded, nil
}

// check returns an error if each of the verified chains has a revoked certificate.
func (lists revocationLists) check(chains [][]*x509.Certificate) error {
	var refusals []error
	for _, chain := range chains {
		revoked := lists.revokedIn(chain)
		if revoked == nil {
			return nil
		}
		refusals = append(refusals, fmt.Errorf("the certificate of %s, serial number %X, is revoked in crl_file", revoked.Subject, revoked.SerialNumber))
	}
	return errors.Join(refusals...)
}

func (lists revocationLists) revokedIn(chain []*x509.Certificate) *x509.Certificate {
	for i, certificate := range chain[:len(chain)-1] {
		for _, list := range lists {
			if list.serials[certificate.SerialNumber.String()] && list.signedBy(chain[i+1]) {
				return certificate
			}
		}
	}
	return nil
}

// RevocationWarnings says what is doubtful about the usable revocation lists in
// crlPath. caPath holds the authorities, and is empty for those of the system.
func RevocationWarnings(crlPath, caPath string) (warnings []string) {
	authorities, _ := ReadCertificates(caPath)
	lists, _ := readRevocationLists(crlPath, authorities)
	for _, list := range lists {
		if due := list.parsed.TBSCertList.NextUpdate; !due.IsZero() && time.Now().After(due) {
			warnings = append(warnings, fmt.Sprintf("the revocation list of %s in %s was due to be replaced on %s; it stays in force, but fetch a new one",
				list.issuer(), crlPath, due.Format(time.DateOnly)))
		}
		if len(authorities) > 0 && !slices.ContainsFunc(authorities, list.signedBy) {
			warnings = append(warnings, fmt.Sprintf("the revocation list of %s in %s is from no authority in %s; unless that is an intermediate authority, it has no effect",
				list.issuer(), crlPath, caPath))
		}
	}
	return warnings
}
