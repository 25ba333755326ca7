package ucri

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strings"

	"github.com/go-json-experiment/json"
)

const (
	minKeyBits       = 2048
	generatedKeyBits = 3072
	maxKeyBits       = 8192
)

// JWK is a public key as the registry lists it. It stays text until it is used,
// so that an unusable key costs only its owner's signatures.
type JWK struct {
	Type     string `json:"kty"`
	Modulus  string `json:"n"`
	Exponent string `json:"e"`
}

// NewJWK returns the registry form of key.
func NewJWK(key *rsa.PublicKey) *JWK {
	return &JWK{
		Type:     "RSA",
		Modulus:  base64.RawURLEncoding.EncodeToString(key.N.Bytes()),
		Exponent: base64.RawURLEncoding.EncodeToString(big.NewInt(int64(key.E)).Bytes()),
	}
}

// PublicKey returns the key, if it is an RSA key of 2048 to 8192 bits.
//
// The numbers are decoded here because go-jose stops at 4096 bits unless a
// process-wide variable is changed.
func (k *JWK) PublicKey() (*rsa.PublicKey, error) {
	if k.Type != "RSA" {
		return nil, errNotRSA
	}
	numbers, err := decodeNumbers(k.Modulus, k.Exponent)
	if err != nil {
		return nil, err
	}
	n, e := numbers[0], numbers[1]
	if !e.IsInt64() || e.Int64() > math.MaxInt32 {
		return nil, errors.New("the key's exponent is too large")
	}
	return checkPublicKey(&rsa.PublicKey{N: n, E: int(e.Int64())})
}

var errNotRSA = errors.New("the key is not an RSA key, which UCRI2 requires")

func decodeNumbers(texts ...string) ([]*big.Int, error) {
	numbers := make([]*big.Int, len(texts))
	for i, text := range texts {
		raw, err := base64.RawURLEncoding.DecodeString(strings.TrimRight(text, "="))
		if err != nil || len(raw) == 0 {
			return nil, errors.New("a number in the JWK is missing or is not base64url")
		}
		numbers[i] = new(big.Int).SetBytes(raw)
	}
	return numbers, nil
}

func checkPublicKey(parsed any) (*rsa.PublicKey, error) {
	key, ok := parsed.(*rsa.PublicKey)
	if !ok {
		return nil, errNotRSA
	}
	if bits := key.N.BitLen(); bits < minKeyBits || bits > maxKeyBits {
		return nil, fmt.Errorf("the key has %d bits; use one of %d to %d", bits, minKeyBits, maxKeyBits)
	}
	return key, nil
}

// GenerateKey makes a signing key of 3072 bits.
func GenerateKey() (*rsa.PrivateKey, error) {
	return rsa.GenerateKey(rand.Reader, generatedKeyBits)
}

// ParsePublicKey reads an RSA public key from a JWK or from PEM (a public key
// or a certificate).
func ParsePublicKey(text []byte) (*rsa.PublicKey, error) {
	block, _ := pem.Decode(text)
	if block == nil {
		var jwk JWK
		if err := json.Unmarshal(text, &jwk); err != nil {
			return nil, errors.New("the key is neither PEM nor a JWK")
		}
		return jwk.PublicKey()
	}
	if key, err := x509.ParsePKIXPublicKey(block.Bytes); err == nil {
		return checkPublicKey(key)
	}
	if key, err := x509.ParsePKCS1PublicKey(block.Bytes); err == nil {
		return checkPublicKey(key)
	}
	if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
		return checkPublicKey(certificate.PublicKey)
	}
	return nil, fmt.Errorf("the PEM block %q is not a readable public key or certificate", block.Type)
}

// ParsePrivateKey reads an RSA private key from a JWK or from PEM (PKCS #1 or #8).
func ParsePrivateKey(text []byte) (*rsa.PrivateKey, error) {
	block, _ := pem.Decode(text)
	if block == nil {
		return parsePrivateJWK(text)
	}
	key, err := x509.ParsePKCS1PrivateKey(block.Bytes)
	if err != nil {
		parsed, err := x509.ParsePKCS8PrivateKey(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("the PEM block %q is not a readable private key; it must not have a passphrase", block.Type)
		}
		var ok bool
		if key, ok = parsed.(*rsa.PrivateKey); !ok {
			return nil, errNotRSA
		}
	}
	if _, err := checkPublicKey(&key.PublicKey); err != nil {
		return nil, err
	}
	return key, nil
}

func parsePrivateJWK(text []byte) (*rsa.PrivateKey, error) {
	var jwk struct {
		JWK

		D string `json:"d"`
		P string `json:"p"`
		Q string `json:"q"`
	}
	// The decoder's error could quote the secret.
	if json.Unmarshal(text, &jwk) != nil {
		return nil, errors.New("the key is neither PEM nor a JWK")
	}
	public, err := jwk.PublicKey()
	if err != nil {
		return nil, err
	}
	secret, err := decodeNumbers(jwk.D, jwk.P, jwk.Q)
	if err != nil {
		return nil, fmt.Errorf("a private JWK needs d, p and q: %w", err)
	}
	key := &rsa.PrivateKey{PublicKey: *public, D: secret[0], Primes: secret[1:]}
	key.Precompute()
	if err := key.Validate(); err != nil {
		return nil, fmt.Errorf("the numbers in the JWK do not belong together: %w", err)
	}
	return key, nil
}

// MarshalPrivateKey writes key as PKCS #8 PEM.
func MarshalPrivateKey(key *rsa.PrivateKey) ([]byte, error) {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, fmt.Errorf("encoding the key: %w", err)
	}
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), nil
}
