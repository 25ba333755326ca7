package ucri

import (
	"bytes"
	"crypto/rsa"
	"crypto/sha3"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// SignatureStyle says what is hashed. The standard's text and its reference
// implementation differ on that. The zero value is StyleReference.
type SignatureStyle string

const (
	// StyleReference hashes the canonical JSON encoded once more as a JSON string.
	StyleReference SignatureStyle = "reference"
	// StyleSpec hashes the canonical JSON itself.
	StyleSpec SignatureStyle = "spec"
)

const signatureType = "UCRI_PLAIN"

// Sign sets the signature, which covers source, destinations and payload.
func (e *Envelope) Sign(key *rsa.PrivateKey, style SignatureStyle) error {
	digest, err := e.digest(style)
	if err != nil {
		return err
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.RS256, Key: key},
		new(jose.SignerOptions).WithType(signatureType))
	if err != nil {
		return fmt.Errorf("signing: %w", err)
	}
	signed, err := signer.Sign(hex.AppendEncode(nil, digest))
	if err != nil {
		return fmt.Errorf("signing: %w", err)
	}
	e.Signature, err = signed.CompactSerialize()
	return err
}

// Verify checks the signature against key. It accepts both styles, with the
// digest as hexadecimal text or as raw bytes.
func (e *Envelope) Verify(key *rsa.PublicKey) error {
	if e.Signature == "" {
		return errors.New("the message has no signature")
	}
	signed, err := jose.ParseSignedCompact(e.Signature, []jose.SignatureAlgorithm{jose.RS256})
	if err != nil {
		return errors.New("the signature is not a compact JWS made with RS256")
	}
	if signed.Signatures[0].Protected.ExtraHeaders[jose.HeaderType] != signatureType {
		return errors.New("the signature's typ is not " + signatureType)
	}
	claimed, err := signed.Verify(key)
	if err != nil {
		return errors.New("the signature was not made with the sender's key")
	}
	for _, style := range []SignatureStyle{StyleReference, StyleSpec} {
		digest, err := e.digest(style)
		if err != nil {
			return err
		}
		if bytes.Equal(claimed, hex.AppendEncode(nil, digest)) || bytes.Equal(claimed, digest) {
			return nil
		}
	}
	return errors.New("the message is not the one that was signed")
}

// Verify checks that p signed e. A participant that transmits unsigned
// messages passes whatever it sends.
func (p *Participant) Verify(e *Envelope) error {
	if p.TransmitsUnsignedMessages {
		return nil
	}
	if p.Key == nil {
		return fmt.Errorf("the registry has no key for %s, and does not list it as transmitting unsigned messages", p.ID)
	}
	key, err := p.Key.PublicKey()
	if err != nil {
		return fmt.Errorf("the registry's key for %s is unusable: %w", p.ID, err)
	}
	return e.Verify(key)
}

func (e *Envelope) digest(style SignatureStyle) ([]byte, error) {
	text, err := json.Marshal(Envelope{Source: e.Source, Destinations: e.Destinations, Payload: e.Payload})
	if err == nil {
		err = (*jsontext.Value)(&text).Canonicalize()
	}
	if err == nil && style != StyleSpec {
		text, err = jsontext.AppendQuote(nil, text)
	}
	if err != nil {
		return nil, fmt.Errorf("making the canonical form: %w", err)
	}
	sum := sha3.Sum256(text)
	return sum[:], nil
}
