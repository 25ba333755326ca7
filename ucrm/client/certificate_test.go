package client_test

import (
	"crypto/tls"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"ucrigw/internal/pki"
	"ucrigw/ucrm/client"
)

func TestACorrectedCertificateIsShownAfterARefusedLogin(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.TLS.PeerCertificates[0].Subject.CommonName != "right" {
			w.WriteHeader(http.StatusUnauthorized)
		}
		_, _ = io.WriteString(w, `{"token":"t","commParticipants":[]}`)
	}))
	server.TLS = &tls.Config{ClientAuth: tls.RequireAnyClientCert}
	server.StartTLS()
	defer server.Close()
	authority, err := pki.NewAuthority("test")
	if err != nil {
		t.Fatal(err)
	}
	var shown *pki.Pair
	settings := server.Client().Transport.(*http.Transport).TLSClientConfig
	settings.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &shown.TLS, nil }
	c, err := client.New(client.Config{URL: server.URL, Username: "u", Password: "p", TLS: settings})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	for _, name := range []string{"wrong", "right"} {
		if shown, err = authority.Client(name); err != nil {
			t.Fatal(err)
		}
		if _, err := c.Registry(t.Context()); (err == nil) != (name == "right") {
			t.Errorf("with the %s certificate: %v", name, err)
		}
	}
}
