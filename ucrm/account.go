package ucrm

import (
	"context"
	"net/http"
	"time"

	"golang.org/x/time/rate"

	"ucrigw/internal/login"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/inflight"
	"ucrigw/ucrm/ucri"
)

// accounts lists the logins of both APIs.
func (c *Config) accounts() []auth.Account {
	var accounts []auth.Account
	add := func(on auth.API, configured Account, peer ucri.OID, oids []ucri.OID) {
		account := auth.Account{
			Name:          auth.Name{API: on, Username: configured.Username},
			Password:      login.Password{Plain: configured.Password, Hash: configured.PasswordHash},
			TokenLifetime: configured.TokenLifetime,
			OIDs:          map[ucri.OID]bool{},
			Peer:          peer,
		}
		if perSecond := configured.MaxSendRate; perSecond > 0 {
			account.SendRate = rate.NewLimiter(rate.Limit(perSecond), perSecond)
		}
		for _, oid := range oids {
			account.OIDs[oid] = true
		}
		accounts = append(accounts, account)
	}
	for _, configured := range c.Accounts {
		add(auth.ClientAPI, configured, "", configured.OIDs)
	}
	for _, peer := range c.Peers {
		if peer.Account.Username != "" {
			add(auth.PeerAPI, peer.Account, peer.OID, []ucri.OID{peer.OID})
		}
	}
	return accounts
}

// caller is an account that has shown a token, with the directory that its request is judged by.
type caller struct {
	*auth.Account

	claims    auth.Claims
	directory *directory
	// exchange holds the memory of the request's body and answer.
	exchange *inflight.Exchange
}

// authorized makes the first check of every route but /token: 475.
func (e *endpoints) authorized(handle func(http.ResponseWriter, *http.Request, *caller) error) http.HandlerFunc {
	return e.serve(func(w http.ResponseWriter, r *http.Request) error {
		d := e.ucrm.directory.Load()
		account, claims, err := e.guard.Authorize(r, d.accounts)
		if err != nil {
			w.Header().Set("WWW-Authenticate", "Bearer")
			return err
		}
		exchange := e.ucrm.memory.Begin(string(account.API)+" "+account.Username, w)
		defer exchange.Release()
		return handle(exchange, r, &caller{Account: account, claims: claims, directory: d, exchange: exchange})
	})
}

// identify looks a token's account up again, in the configuration that is now in force.
func (u *UCRM) identify(claims auth.Claims) (*caller, error) {
	d := u.directory.Load()
	account, err := d.accounts.Identify(claims)
	if err != nil {
		return nil, err
	}
	return &caller{Account: account, claims: claims, directory: d}, nil
}

// recordLogin lets a login pass while the store fails, since /info needs a token to say so.
func (u *UCRM) recordLogin(ctx context.Context, step audit.Entry) {
	if u.StoreFailure() == nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = u.store.Record(ctx, step)
	}
}
