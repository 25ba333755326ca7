// Package auth decides who may use the Client and P2P APIs: it checks passwords,
// issues and verifies tokens, and applies a listener's access policy.
package auth

import (
	"time"

	"golang.org/x/time/rate"

	"ucrigw/internal/login"
	"ucrigw/ucrm/ucri"
)

// API is one of the two APIs, by the name that its tokens carry.
type API string

// The two APIs.
const (
	ClientAPI API = "client"
	PeerAPI   API = "p2p"
)

// InvalidRequest is the code with which the API refuses a malformed request.
func (a API) InvalidRequest() ucri.Code {
	if a == PeerAPI {
		return ucri.CodeInvalidPeerRequest
	}
	return ucri.CodeInvalidClientRequest
}

// role is the standard's name for those who use the API.
func (a API) role() string {
	if a == PeerAPI {
		return "UCRM"
	}
	return "KT"
}

// Name identifies an account. The two APIs may use the same username for different accounts.
type Name struct {
	API      API
	Username string
}

// Account is a login to one of the APIs.
type Account struct {
	Name

	Password login.Password
	// OIDs are those that the account and its certificates may stand for.
	OIDs map[ucri.OID]bool
	// Peer is set on the P2P API.
	Peer ucri.OID
	// TokenLifetime, if set, replaces the default.
	TokenLifetime time.Duration
	// SendRate is nil for an account that may send as fast as it can.
	SendRate *rate.Limiter

	// seal ties a token to the password with which it was obtained.
	seal string
}

// Accounts are the accounts of one configuration.
type Accounts map[Name]*Account

// Identify returns the account that a verified token was issued to.
func (accounts Accounts) Identify(claims Claims) (*Account, error) {
	account := accounts[Name{claims.API, claims.Username}]
	if account == nil || account.seal != claims.Seal {
		return nil, ucri.Errorf(ucri.CodeUnauthorized, "Authorization: the token's account was removed or has a new password")
	}
	return account, nil
}

// match returns the account that the credentials name, and whether they are right.
func (accounts Accounts) match(on API, offered []credentials) (named *Account, right bool) {
	for _, c := range offered {
		if account := accounts[Name{on, c.username}]; account != nil {
			if named = account; account.Password.Matches(c.password) {
				return account, true
			}
			continue
		}
		// Take as long as for a name that exists.
		for _, account := range accounts {
			account.Password.Matches(c.password)
			break
		}
	}
	return named, false
}
