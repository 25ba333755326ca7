package ucrm

import (
	"ucrigw/internal/login"
	"ucrigw/ucrm/internal/token"
	"ucrigw/ucrm/ucri"
)

// api is one of the two APIs, by the name that its tokens carry.
type api string

const (
	clientAPI api = "client"
	peerAPI   api = "p2p"
)

func (a api) invalidRequest() ucri.Code {
	if a == peerAPI {
		return ucri.CodeInvalidPeerRequest
	}
	return ucri.CodeInvalidClientRequest
}

// role is the standard's name for those who use the API.
func (a api) role() string {
	if a == peerAPI {
		return "UCRM"
	}
	return "KT"
}

type accountName struct {
	api      api
	username string
}

type account struct {
	accountName

	password login.Password
	seal     string
	// oids are those that the account and its certificates may stand for.
	oids map[ucri.OID]bool
	// peer is set on the P2P API.
	peer ucri.OID
}

func newAccounts(config *Config, tokens *token.Issuer) map[accountName]*account {
	accounts := map[accountName]*account{}
	add := func(on api, configured Account, peer ucri.OID, oids []ucri.OID) {
		a := &account{
			accountName: accountName{on, configured.Username},
			password:    login.Password{Plain: configured.Password, Hash: configured.PasswordHash},
			seal:        tokens.Seal(configured.Username, configured.Password+configured.PasswordHash),
			oids:        map[ucri.OID]bool{},
			peer:        peer,
		}
		for _, oid := range oids {
			a.oids[oid] = true
		}
		accounts[a.accountName] = a
	}
	for _, configured := range config.Accounts {
		add(clientAPI, configured, "", configured.OIDs)
	}
	for _, peer := range config.Peers {
		if peer.Account.Username != "" {
			add(peerAPI, peer.Account, peer.OID, []ucri.OID{peer.OID})
		}
	}
	return accounts
}

// caller is an account that has shown a token, with the directory that its request is judged by.
type caller struct {
	*account

	claims    token.Claims
	directory *directory
}

func (u *UCRM) identify(claims token.Claims) (*caller, error) {
	d := u.directory.Load()
	a := d.accounts[accountName{api(claims.API), claims.Username}]
	if a == nil || a.seal != claims.Seal {
		return nil, ucri.Errorf(ucri.CodeUnauthorized, "Authorization: the token's account was removed or has a new password")
	}
	return &caller{account: a, claims: claims, directory: d}, nil
}
