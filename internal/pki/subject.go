package pki

import (
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// Subject is whom a certificate is for. Hosts make it one for a server, and OIDs one for a client.
type Subject struct {
	Name string
	// Hosts are names or IP addresses.
	Hosts []string
	OIDs  []string
}

var hostName = regexp.MustCompile(`^(\*\.)?[\w-]+(\.[\w-]+)*$`)

// IsHost reports whether a certificate can be made for this name or address.
func IsHost(host string) bool { return hostName.MatchString(host) || net.ParseIP(host) != nil }

func (s Subject) template() *x509.Certificate {
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: s.Name},
		KeyUsage:              x509.KeyUsageDigitalSignature,
		BasicConstraintsValid: true,
	}
	for _, host := range s.Hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	for _, oid := range s.OIDs {
		template.URIs = append(template.URIs, &url.URL{Scheme: "urn", Opaque: "oid:" + oid})
	}
	if len(s.Hosts) > 0 {
		template.ExtKeyUsage = append(template.ExtKeyUsage, x509.ExtKeyUsageServerAuth)
	}
	if len(s.OIDs) > 0 || len(s.Hosts) == 0 {
		template.ExtKeyUsage = append(template.ExtKeyUsage, x509.ExtKeyUsageClientAuth)
	}
	return template
}

// Request returns a PEM certificate request (CSR), for another authority to sign.
func (s Subject) Request(key crypto.Signer) ([]byte, error) {
	template := s.template()
	identifiers := map[x509.ExtKeyUsage]asn1.ObjectIdentifier{
		x509.ExtKeyUsageServerAuth: {1, 3, 6, 1, 5, 5, 7, 3, 1},
		x509.ExtKeyUsageClientAuth: {1, 3, 6, 1, 5, 5, 7, 3, 2},
	}
	var usages []asn1.ObjectIdentifier
	for _, usage := range template.ExtKeyUsage {
		usages = append(usages, identifiers[usage])
	}
	encoded, err := asn1.Marshal(usages)
	if err != nil {
		return nil, err
	}
	der, err := x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{
		Subject: template.Subject, DNSNames: template.DNSNames, IPAddresses: template.IPAddresses, URIs: template.URIs,
		ExtraExtensions: []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 37}, Value: encoded}},
	}, key)
	if err != nil {
		return nil, fmt.Errorf("making the certificate request: %w", err)
	}
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE REQUEST", Bytes: der}), nil
}

// Allows reports whether a certificate may be used in this way. One that names no use allows all.
func Allows(certificate *x509.Certificate, usage x509.ExtKeyUsage) bool {
	return len(certificate.ExtKeyUsage)+len(certificate.UnknownExtKeyUsage) == 0 ||
		slices.Contains(certificate.ExtKeyUsage, usage) || slices.Contains(certificate.ExtKeyUsage, x509.ExtKeyUsageAny)
}

// OIDs returns the OIDs among a certificate's alternative names or, only if
// there are none, its common name.
func OIDs(certificate *x509.Certificate) []string {
	oids := registeredIDs(certificate)
	for _, uri := range certificate.URIs {
		if namespace, oid, _ := strings.Cut(uri.Opaque, ":"); uri.Scheme == "urn" && strings.EqualFold(namespace, "oid") {
			oids = append(oids, oid)
		}
	}
	if len(oids) == 0 {
		return []string{certificate.Subject.CommonName}
	}
	return oids
}

// registeredIDs reads the one kind of alternative name that crypto/x509 skips.
func registeredIDs(certificate *x509.Certificate) []string {
	const registeredIDTag = 8
	var oids []string
	for _, extension := range certificate.Extensions {
		var names []asn1.RawValue
		if !extension.Id.Equal(asn1.ObjectIdentifier{2, 5, 29, 17}) {
			continue
		}
		if _, err := asn1.Unmarshal(extension.Value, &names); err != nil {
			continue
		}
		for _, name := range names {
			var oid x509.OID
			if name.Class == asn1.ClassContextSpecific && name.Tag == registeredIDTag && oid.UnmarshalBinary(name.Bytes) == nil {
				oids = append(oids, oid.String())
			}
		}
	}
	return oids
}
