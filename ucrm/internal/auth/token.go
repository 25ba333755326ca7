package auth

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

const (
	// defaultTokenLifetime is the standard's.
	defaultTokenLifetime = time.Hour
	maxRememberedTokens  = 20_000
)

// Claims are what a token says.
type Claims struct {
	Username string `json:"sub"`
	API      API    `json:"aud"`
	// Seal is the issuer's seal of the password, so that a new password ends old tokens.
	Seal      string `json:"seal"`
	IssuedAt  int64  `json:"iat"`
	ExpiresAt int64  `json:"exp"`
}

// issuer makes and checks the JSON Web Tokens of both APIs. It is safe for concurrent use.
type issuer struct {
	secret []byte

	// Parsing a token costs as much as validating an incident, and a client
	// shows the same one for an hour.
	mu       sync.RWMutex
	verified map[string]Claims
}

// seal returns a value that depends on a user's password and does not give it away.
func (i *issuer) seal(username, password string) string {
	mac := hmac.New(sha256.New, i.secret)
	fmt.Fprintf(mac, "seal %q %q", username, password)
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil)[:12])
}

// issue returns a token with these claims and the present time.
func (i *issuer) issue(claims Claims, lifetime time.Duration) (string, error) {
	now := time.Now()
	claims.IssuedAt, claims.ExpiresAt = now.Unix(), now.Add(lifetime).Unix()
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.HS256, Key: i.secret}, new(jose.SignerOptions).WithType("JWT"))
	if err != nil {
		return "", fmt.Errorf("issuing a token: %w", err)
	}
	return jwt.Signed(signer).Claims(claims).Serialize()
}

// verify returns the claims of a token that was issued here and is still good.
func (i *issuer) verify(token string) (Claims, error) {
	i.mu.RLock()
	claims, known := i.verified[token]
	i.mu.RUnlock()
	if !known {
		parsed, err := jwt.ParseSigned(token, []jose.SignatureAlgorithm{jose.HS256})
		if err != nil || parsed.Claims(i.secret, &claims) != nil {
			return Claims{}, errors.New("the token was not issued here")
		}
		i.remember(token, claims)
	}
	if time.Now().Unix() >= claims.ExpiresAt {
		return Claims{}, errors.New("the token has expired")
	}
	return claims, nil
}

func (i *issuer) remember(token string, claims Claims) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if len(i.verified) >= maxRememberedTokens {
		clear(i.verified)
	}
	i.verified[token] = claims
}
