package ucri_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"math/big"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"ucrigw/ucrm/ucri"
)

func TestKeysLoadFromEveryUsualForm(t *testing.T) {
	key := must(rsa.GenerateKey(rand.Reader, 2048))
	asPEM := func(kind string, der []byte) []byte { return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}) }
	publicJWK := must(jose.JSONWebKey{Key: &key.PublicKey}.MarshalJSON())

	for name, text := range map[string][]byte{
		"PKCS #8": must(ucri.MarshalPrivateKey(key)),
		"PKCS #1": asPEM("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(key)),
		"JWK":     must(jose.JSONWebKey{Key: key}.MarshalJSON()),
	} {
		if got, err := ucri.ParsePrivateKey(text); err != nil || !key.Equal(got) {
			t.Errorf("private %s: %v", name, err)
		}
	}
	for name, text := range map[string][]byte{
		"PKIX":    asPEM("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(&key.PublicKey))),
		"PKCS #1": asPEM("RSA PUBLIC KEY", x509.MarshalPKCS1PublicKey(&key.PublicKey)),
		"JWK":     publicJWK,
	} {
		if got, err := ucri.ParsePublicKey(text); err != nil || !key.PublicKey.Equal(got) {
			t.Errorf("public %s: %v", name, err)
		}
	}
	if _, err := ucri.ParsePrivateKey(publicJWK); err == nil {
		t.Error("a public JWK passed as a private key")
	}
}

func TestKeySizeLimits(t *testing.T) {
	for bits, wantUsable := range map[uint]bool{1024: false, 2047: false, 2048: true, 8192: true, 8193: false} {
		jwk := ucri.NewJWK(&rsa.PublicKey{N: new(big.Int).Lsh(big.NewInt(1), bits-1), E: 65537})
		if _, err := jwk.PublicKey(); (err == nil) != wantUsable {
			t.Errorf("%d bits: %v", bits, err)
		}
	}
}
