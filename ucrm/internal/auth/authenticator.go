package auth

import (
	"context"
	"net/http"
	"strings"

	"ucrigw/internal/login"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Authenticator holds what all listeners share, and what outlives a reconfiguration.
type Authenticator struct {
	tokens   issuer
	throttle login.Throttle
	record   func(context.Context, audit.Entry)
}

// New returns an Authenticator whose tokens are good wherever the secret is the
// same. It passes each login, failed or not, to record.
func New(secret []byte, record func(context.Context, audit.Entry)) *Authenticator {
	return &Authenticator{tokens: issuer{secret: secret, verified: map[string]Claims{}}, record: record}
}

// Accounts prepares a configuration's accounts for use.
func (a *Authenticator) Accounts(configured []Account) Accounts {
	accounts := Accounts{}
	for _, account := range configured {
		account.seal = a.tokens.seal(account.Username, account.Password.Plain+account.Password.Hash)
		accounts[account.Name] = &account
	}
	return accounts
}

// Guard checks the callers of one API on one listener.
type Guard struct {
	*Authenticator

	API    API
	Policy Policy
}

// Authorize returns the account whose bearer token the request carries, and the token's claims.
func (g *Guard) Authorize(r *http.Request, accounts Accounts) (*Account, Claims, error) {
	scheme, bearer, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return nil, Claims{}, ucri.Errorf(ucri.CodeUnauthorized, "Authorization: a bearer token is needed; get one from /token")
	}
	claims, err := g.tokens.verify(strings.TrimSpace(bearer))
	if err != nil {
		return nil, claims, ucri.Errorf(ucri.CodeUnauthorized, "Authorization: %v; get a new one from /token", err)
	}
	if claims.API != g.API {
		return nil, claims, ucri.Errorf(ucri.CodeUnauthorized, "Authorization: the token is for the other API")
	}
	account, err := accounts.Identify(claims)
	if err != nil {
		return nil, claims, err
	}
	return account, claims, g.Policy.admit(r, account)
}
