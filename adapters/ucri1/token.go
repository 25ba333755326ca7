package ucri1

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/google/uuid"

	"ucrigw/internal/login"
)

const tokenLifetime = time.Hour

// A token is a JWT, as the standard says. Its key is made of the account's secret and
// a random checkpoint of its own. So it holds on every node and after a restart, ends when
// the secret is changed, and cannot be forged by one who guesses at the secret.
func tokenKey(nonce []byte, s *station) []byte {
	key := sha256.Sum256([]byte(string(nonce) + s.account.Secret))
	return key[:]
}

func nonceKey(tokenID string) string { return "token/" + tokenID }

type tokenAnswer struct {
	AccessToken string `json:"accessToken"`
	// ExpiresIn is a Unix time, whatever its name says.
	ExpiresIn int64  `json:"expiresIn"`
	TokenType string `json:"tokenType"`
}

func (s *server) authorize(ctx context.Context, r *http.Request) reply {
	from, clientID, secrets := s.readLogin(r)
	if clientID == "" || len(secrets) == 0 {
		return refuse(http.StatusBadRequest, "send the headers ClientId: base64(id) and Authorization: Basic base64(secret)")
	}
	proved, err := s.throttle.Try(ctx, s.listener.RemoteAddress(r), clientID, func() bool {
		matches := false
		for _, secret := range secrets {
			matches = from != nil && (login.Password{Plain: from.account.Secret}).Matches(secret) || matches
		}
		return matches
	})
	if err != nil {
		return unauthorized(r, "too many wrong logins came from this address; wait and try again")
	}
	if !proved {
		return unauthorized(r, "the client id or the secret is wrong")
	}
	answer, err := s.issueToken(ctx, from)
	if err != nil {
		return unavailable(err)
	}
	return reply{status: http.StatusOK, body: encode(answer)}
}

// readLogin returns the station that a login names, if any, and each secret that it can mean.
func (s *server) readLogin(r *http.Request) (from *station, clientID string, secrets []string) {
	basic, _ := decodeBase64(credentialOf(r, "Basic"))
	header := strings.TrimSpace(r.Header.Get("ClientId"))
	clientID, isEncoded := decodeBase64(header)
	switch {
	case header == "":
		clientID, _, _ = strings.Cut(basic, ":")
	case !isEncoded, s.stationOf(clientID) == nil && s.stationOf(header) != nil:
		clientID = header
	}
	if basic != "" {
		secrets = []string{basic, strings.TrimPrefix(basic, clientID+":")}
	}
	return s.stationOf(clientID), clientID, secrets
}

func decodeBase64(text string) (string, bool) {
	raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "="))
	if err != nil {
		return "", false
	}
	return string(raw), true
}

// credentialOf is empty unless the Authorization header has this scheme.
func credentialOf(r *http.Request, scheme string) string {
	given, credential, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(given, scheme) {
		return ""
	}
	return strings.TrimSpace(credential)
}

func (s *server) issueToken(ctx context.Context, to *station) (tokenAnswer, error) {
	id, nonce, expiry := uuid.NewString(), []byte(rand.Text()), time.Now().Add(tokenLifetime)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.HS256, Key: tokenKey(nonce, to)}, (&jose.SignerOptions{}).WithType("JWT"))
	if err != nil {
		return tokenAnswer{}, err
	}
	token, err := jwt.Signed(signer).Claims(jwt.Claims{ID: id, Subject: to.account.ClientID, Expiry: jwt.NewNumericDate(expiry)}).Serialize()
	if err == nil {
		err = s.gateway.SaveCheckpoint(ctx, nonceKey(id), nonce, tokenLifetime)
	}
	return tokenAnswer{AccessToken: token, ExpiresIn: expiry.Unix(), TokenType: "Bearer"}, err
}

// authenticate returns nil unless the request has a valid token. An error is the store's.
func (s *server) authenticate(ctx context.Context, r *http.Request) (*station, error) {
	token, claims := parseToken(credentialOf(r, "Bearer"))
	from := s.stationOf(claims.Subject)
	if token == nil || from == nil || uuid.Validate(claims.ID) != nil || time.Now().After(claims.Expiry.Time()) {
		return nil, nil
	}
	nonce, err := s.gateway.Checkpoint(ctx, nonceKey(claims.ID))
	if nonce == nil || token.Claims(tokenKey(nonce, from)) != nil {
		return nil, err
	}
	return from, err
}

// parseToken verifies nothing. It returns nil for text that is no token.
func parseToken(text string) (*jwt.JSONWebToken, jwt.Claims) {
	var claims jwt.Claims
	token, err := jwt.ParseSigned(text, []jose.SignatureAlgorithm{jose.HS256})
	if err != nil || token.UnsafeClaimsWithoutVerification(&claims) != nil {
		return nil, jwt.Claims{}
	}
	return token, claims
}
