package ucrm_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"net/netip"
	"testing"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// registeredID issues a certificate that names an OID as that kind of alternative name.
func (w *world) registeredID(oid ucri.OID) tls.Certificate {
	name := asn1.RawValue{Class: asn1.ClassContextSpecific, Tag: 8, Bytes: must(must(x509.ParseOID(string(oid))).MarshalBinary())}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test"}, NotBefore: time.Now(), NotAfter: time.Now().Add(time.Hour),
		ExtraExtensions: []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 17}, Value: must(asn1.Marshal([]asn1.RawValue{name}))}},
	}
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	der := must(x509.CreateCertificate(rand.Reader, template, w.authority.TLS.Leaf, &key.PublicKey, w.authority.TLS.PrivateKey))
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}
}

func TestACertificateMustNameAnOIDOfTheAccount(t *testing.T) {
	simulate(t, func(w *world) {
		n, _ := w.pair()
		n.access.Client.RequireCertificate = true
		n.start()
		named := func(commonName ucri.OID, oids ...string) tls.Certificate {
			return must(w.authority.Client(string(commonName), oids...)).TLS
		}
		for base, oid := range map[string]ucri.OID{ucri.ClientBasePath: fire, ucri.PeerBasePath: south} {
			token := n.visitor(base, "127.0.0.1", w.certificate(oid)).as(oid).header.Get("Authorization")
			for _, c := range []struct {
				name         string
				certificates []tls.Certificate
				want         string
			}{
				{"urn:oid among others", []tls.Certificate{named("test", string(nobody), string(oid))}, "200"},
				{"registeredID", []tls.Certificate{w.registeredID(oid)}, "200"},
				{"common name", []tls.Certificate{named(oid)}, "200"},
				{"none", nil, "401/475"},
				{"another's urn:oid", []tls.Certificate{w.certificate(rescue)}, "401/475"},
				{"another's registeredID", []tls.Certificate{w.registeredID(rescue)}, "401/475"},
				{"an OID below", []tls.Certificate{w.certificate(oid + ".1")}, "401/475"},
				{"common name beside another's urn:oid", []tls.Certificate{named(oid, string(rescue))}, "401/475"},
			} {
				visitor := n.visitor(base, "127.0.0.1", c.certificates...)
				w.same(c.name+", login", visitor.logIn(string(oid), password(oid)), c.want)
				w.same(c.name+", with a good token", visitor.with("Authorization", token).get("/info"), c.want)
			}
		}
	})
}

const proxyAddress = "127.0.0.9"

func (w *world) behindProxy() *node {
	n, _ := w.pair()
	policy := &ucrm.AccessPolicy{TrustedProxies: []netip.Prefix{netip.MustParsePrefix(proxyAddress + "/32")}, RoleHeader: "X-Role"}
	n.access = ucrm.HandlerOptions{Client: policy, Peer: policy}
	return n.start()
}

func TestTheRoleHeaderOnlyNarrows(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.behindProxy()
		for _, c := range []struct {
			base, from, role string
			account          ucri.OID
			want             string
		}{
			{ucri.ClientBasePath, proxyAddress, "KT", fire, "200"},
			{ucri.ClientBasePath, proxyAddress, "kt", fire, "200"},
			{ucri.ClientBasePath, proxyAddress, "UCRM", fire, "401/475"},
			{ucri.ClientBasePath, proxyAddress, "KT, UCRM", fire, "401/475"},
			{ucri.ClientBasePath, "127.0.0.1", "UCRM", fire, "200"},
			{ucri.PeerBasePath, proxyAddress, "UCRM", south, "200"},
			{ucri.PeerBasePath, proxyAddress, "KT", south, "401/475"},
		} {
			u := n.visitor(c.base, c.from).as(c.account).with("X-Role", c.role)
			w.same(c.role+" from "+c.from+" at "+c.base, u.get("/info"), c.want)
			w.same("its login", u.logIn(string(c.account), password(c.account)), c.want)
		}
		promoted := n.visitor(ucri.PeerBasePath, proxyAddress).with("X-Role", "UCRM")
		w.same("a role without a token", promoted.get("/info"), "401/475")
		w.same("a client with a peer's role", promoted.logIn(string(fire), password(fire)), "401/475")
	})
}

func TestOnlyATrustedProxyNamesTheCaller(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.behindProxy()
		slowed := func(from string) bool {
			return timed(func() {
				for _, claimed := range []string{"127.0.1.1", "127.0.1.2", "127.0.1.3", "127.0.1.4"} {
					n.visitor(ucri.ClientBasePath, from).with("X-Forwarded-For", claimed).logIn(string(fire), "wrong")
				}
			}) > 0
		}
		w.same("four callers behind the proxy are slowed", slowed(proxyAddress), false)
		w.same("one caller that claims four addresses is slowed", slowed("127.0.0.1"), true)
	})
}
