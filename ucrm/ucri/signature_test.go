package ucri_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/hex"
	"os"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/ucri"
)

type vector struct {
	Digest    string `json:"digest"`
	Signature string `json:"signature"`
}

type vectorFile struct {
	Key   ucri.JWK `json:"key"`
	Cases []struct {
		Name      string        `json:"name"`
		Message   ucri.Envelope `json:"message"`
		Reference vector        `json:"reference"`
		Spec      vector        `json:"spec"`
	} `json:"cases"`
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func readVectors(t *testing.T) vectorFile {
	t.Helper()
	var file vectorFile
	if err := json.Unmarshal(must(os.ReadFile("../../testdata/signatures.json")), &file); err != nil || len(file.Cases) == 0 {
		t.Fatalf("reading the vectors: %d cases, %v", len(file.Cases), err)
	}
	return file
}

func TestSignaturesMatchTheVectors(t *testing.T) {
	file := readVectors(t)
	theirKey, ourKey := must(file.Key.PublicKey()), must(rsa.GenerateKey(rand.Reader, 2048))
	for _, c := range file.Cases {
		for style, want := range map[ucri.SignatureStyle]vector{ucri.StyleReference: c.Reference, ucri.StyleSpec: c.Spec} {
			t.Run(c.Name+"/"+string(style), func(t *testing.T) {
				message := c.Message
				message.Signature = want.Signature
				if err := message.Verify(theirKey); err != nil {
					t.Errorf("their signature: %v", err)
				}
				if err := message.Sign(ourKey, style); err != nil {
					t.Fatal(err)
				}
				signed := strings.Split(message.Signature, ".")[1]
				if got := string(must(base64.RawURLEncoding.DecodeString(signed))); got != want.Digest {
					t.Errorf("signed %s, want %s", got, want.Digest)
				}
			})
		}
	}
}

func TestVerifyRefusesWhatWasChanged(t *testing.T) {
	file := readVectors(t)
	key := must(file.Key.PublicKey())
	for name, change := range map[string]func(*ucri.Envelope){
		"source":       func(e *ucri.Envelope) { e.Source = "1.2.3" },
		"destination":  func(e *ucri.Envelope) { e.Destinations = []ucri.OID{"1.2.3"} },
		"data":         func(e *ucri.Envelope) { e.Payload.Data += " " },
		"type":         func(e *ucri.Envelope) { e.Payload.Type.Version = "1.1" },
		"no signature": func(e *ucri.Envelope) { e.Signature = "" },
		"not a JWS":    func(e *ucri.Envelope) { e.Signature = "a.b.c" },
	} {
		message := file.Cases[0].Message
		message.Signature = file.Cases[0].Reference.Signature
		change(&message)
		if message.Verify(key) == nil {
			t.Errorf("%s: verified", name)
		}
	}
}

func TestVerifyTakesARawDigestButNoOtherType(t *testing.T) {
	c := readVectors(t).Cases[0]
	key := must(rsa.GenerateKey(rand.Reader, 2048))
	for typ, wantValid := range map[jose.ContentType]bool{"UCRI_PLAIN": true, "JWT": false} {
		signer := must(jose.NewSigner(jose.SigningKey{Algorithm: jose.RS256, Key: key}, new(jose.SignerOptions).WithType(typ)))
		c.Message.Signature = must(must(signer.Sign(must(hex.DecodeString(c.Spec.Digest)))).CompactSerialize())
		if err := c.Message.Verify(&key.PublicKey); (err == nil) != wantValid {
			t.Errorf("typ %s: %v", typ, err)
		}
	}
}

func TestSignatureCoversUnknownPayloadMembers(t *testing.T) {
	const text = `{"source":"1.2","destinations":["1.3"],"payload":{"appId":"a","appVersion":"1.0","schemaId":"s","contentType":"application/json","data":"{}","hint":7}}`
	key := must(rsa.GenerateKey(rand.Reader, 2048))
	var original, changed ucri.Envelope
	if err := json.Unmarshal([]byte(text), &original); err != nil {
		t.Fatal(err)
	}
	if err := original.Sign(key, ucri.StyleReference); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(strings.Replace(string(must(json.Marshal(original))), `"hint":7`, `"hint":8`, 1)), &changed); err != nil {
		t.Fatal(err)
	}
	if original.Verify(&key.PublicKey) != nil || changed.Verify(&key.PublicKey) == nil {
		t.Error("only the original should verify")
	}
}
