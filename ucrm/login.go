package ucrm

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"time"

	"ucrigw/internal/login"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/token"
	"ucrigw/ucrm/ucri"
)

type credentials struct{ username, password string }

// basicToken is the standard's way to a token.
func (e *endpoints) basicToken(w http.ResponseWriter, r *http.Request) error {
	var offered []credentials
	if username, password, ok := r.BasicAuth(); ok {
		offered = append(offered, credentials{username, password})
	}
	issued, err := e.logIn(w, r, offered)
	if err == nil {
		writeValue(w, http.StatusOK, struct {
			Token string `json:"token"`
		}{issued})
	}
	return err
}

// oauthToken is the client credentials grant of RFC 6749, section 4.4. Its
// answers satisfy both that and the standard.
func (e *endpoints) oauthToken(w http.ResponseWriter, r *http.Request) error {
	refuse := func(kind string, refusal *ucri.Error) error {
		writeValue(w, refusal.Code.HTTPStatus(), struct {
			*ucri.Error

			Kind string `json:"error"`
		}{refusal, kind})
		return nil
	}
	const maxFormBytes = 16 << 10
	r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
	if err := r.ParseForm(); err != nil || !r.PostForm.Has("grant_type") {
		return refuse("invalid_request", ucri.Errorf(e.api.invalidRequest(), "grant_type: send a form of up to %d bytes with grant_type=client_credentials", maxFormBytes))
	}
	if r.PostForm.Get("grant_type") != "client_credentials" {
		return refuse("unsupported_grant_type", ucri.Errorf(e.api.invalidRequest(), "grant_type: only client_credentials is served"))
	}
	issued, err := e.logIn(w, r, oauthCredentials(r))
	if refusal, ok := errors.AsType[*ucri.Error](err); ok && refusal.Code == ucri.CodeUnauthorized {
		return refuse("invalid_client", refusal)
	}
	if err == nil {
		writeValue(w, http.StatusOK, struct {
			Token       string `json:"token"`
			AccessToken string `json:"access_token"`
			TokenType   string `json:"token_type"`
			ExpiresIn   int    `json:"expires_in"`
		}{issued, issued, "Bearer", int(token.Lifetime.Seconds())})
	}
	return err
}

// oauthCredentials returns both readings of a Basic header: the RFC has clients
// form-encode its parts, and many do not.
func oauthCredentials(r *http.Request) []credentials {
	username, password, ok := r.BasicAuth()
	if !ok {
		return []credentials{{r.PostForm.Get("client_id"), r.PostForm.Get("client_secret")}}
	}
	readings := []credentials{{username, password}}
	decodedName, nameErr := url.QueryUnescape(username)
	decodedPassword, passwordErr := url.QueryUnescape(password)
	if decoded := (credentials{decodedName, decodedPassword}); nameErr == nil && passwordErr == nil && decoded != readings[0] {
		readings = append(readings, decoded)
	}
	return readings
}

func (e *endpoints) logIn(w http.ResponseWriter, r *http.Request, offered []credentials) (string, error) {
	a, err := e.checkCredentials(r, offered)
	if err != nil {
		w.Header().Set("WWW-Authenticate", `Basic realm="UCRM", charset="UTF-8"`)
		return "", err
	}
	return e.ucrm.tokens.Issue(token.Claims{Username: a.username, API: string(e.api), Seal: a.seal})
}

func (e *endpoints) checkCredentials(r *http.Request, offered []credentials) (*account, error) {
	if len(offered) == 0 {
		return nil, ucri.Errorf(ucri.CodeUnauthorized, "Authorization: send the username and password by HTTP Basic")
	}
	d := e.ucrm.directory.Load()
	address := login.Proxies(e.gate.TrustedProxies).RemoteAddress(r)
	var named *account
	right, err := e.ucrm.logins.Try(r.Context(), address, func() (right bool) {
		named, right = d.logIn(e.api, offered)
		return right
	})
	if err != nil {
		// Not a 401, on which a client with the right password would give up.
		return nil, ucri.Errorf(ucri.CodeInternal, "Authorization: %v", err)
	}
	if right {
		err = e.gate.admit(r, named)
	} else {
		err = ucri.Errorf(ucri.CodeUnauthorized, "Authorization: the username or the password is wrong for this API")
	}
	step := audit.Entry{Step: audit.Login, Detail: string(e.api) + " API, from " + address.String()}
	if err != nil {
		step.Step = audit.LoginFailed
	}
	// An unknown name stays out of the trail: it may be a password in the wrong field.
	if named != nil {
		step.Actor = named.username
	}
	e.ucrm.recordIfPossible(r.Context(), step)
	return named, err
}

// logIn returns the account that the credentials name, and whether they are right.
func (d *directory) logIn(on api, offered []credentials) (named *account, right bool) {
	for _, c := range offered {
		if a := d.accounts[accountName{on, c.username}]; a != nil {
			if named = a; a.password.Matches(c.password) {
				return a, true
			}
			continue
		}
		// Take as long as for a name that exists.
		for _, a := range d.accounts {
			a.password.Matches(c.password)
			break
		}
	}
	return named, false
}

// recordIfPossible lets a login pass while the store fails, since /info needs a token to say so.
func (u *UCRM) recordIfPossible(ctx context.Context, step audit.Entry) {
	if u.StoreFailure() == nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = u.store.Record(ctx, step)
	}
}
