package auth

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"

	"ucrigw/internal/login"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

const maxFormBytes = 16 << 10

type credentials struct{ username, password string }

// HasAccountFor reports whether a login names an account of this API. It does not look at the password.
func (g *Guard) HasAccountFor(w http.ResponseWriter, r *http.Request, accounts Accounts) bool {
	// OAuthToken refuses a form that cannot be read.
	_ = parseForm(w, r)
	return slices.ContainsFunc(oauthCredentials(r), func(c credentials) bool { return accounts[Name{g.API, c.username}] != nil })
}

func parseForm(w http.ResponseWriter, r *http.Request) error {
	r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
	return r.ParseForm()
}

// BasicToken is the standard's way to a token.
func (g *Guard) BasicToken(w http.ResponseWriter, r *http.Request, accounts Accounts) error {
	var offered []credentials
	if username, password, ok := r.BasicAuth(); ok {
		offered = append(offered, credentials{username, password})
	}
	issued, _, err := g.logIn(w, r, accounts, offered)
	if err == nil {
		wire.WriteValue(w, http.StatusOK, struct {
			Token string `json:"token"`
		}{issued})
	}
	return err
}

// OAuthToken is the client credentials grant of RFC 6749, section 4.4. Its
// answers satisfy both that and the standard.
func (g *Guard) OAuthToken(w http.ResponseWriter, r *http.Request, accounts Accounts) error {
	refuse := func(kind string, refusal *ucri.Error) error {
		wire.WriteValue(w, refusal.Code.HTTPStatus(), struct {
			*ucri.Error

			Kind string `json:"error"`
		}{refusal, kind})
		return nil
	}
	if err := parseForm(w, r); err != nil || !r.PostForm.Has("grant_type") {
		return refuse("invalid_request", ucri.Errorf(g.API.InvalidRequest(), "grant_type: send a form of up to %d bytes with grant_type=client_credentials", maxFormBytes))
	}
	if r.PostForm.Get("grant_type") != "client_credentials" {
		return refuse("unsupported_grant_type", ucri.Errorf(g.API.InvalidRequest(), "grant_type: only client_credentials is served"))
	}
	issued, lifetime, err := g.logIn(w, r, accounts, oauthCredentials(r))
	if refusal, ok := errors.AsType[*ucri.Error](err); ok && refusal.Code == ucri.CodeUnauthorized {
		return refuse("invalid_client", refusal)
	}
	if err == nil {
		wire.WriteValue(w, http.StatusOK, struct {
			Token       string `json:"token"`
			AccessToken string `json:"access_token"`
			TokenType   string `json:"token_type"`
			ExpiresIn   int    `json:"expires_in"`
		}{issued, issued, "Bearer", int(lifetime.Seconds())})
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

func (g *Guard) logIn(w http.ResponseWriter, r *http.Request, accounts Accounts, offered []credentials) (issued string, lifetime time.Duration, err error) {
	a, err := g.checkCredentials(r, accounts, offered)
	if err != nil {
		w.Header().Set("WWW-Authenticate", `Basic realm="UCRM", charset="UTF-8"`)
		return "", 0, err
	}
	lifetime = cmp.Or(a.TokenLifetime, defaultTokenLifetime)
	issued, err = g.tokens.issue(Claims{Username: a.Username, API: g.API, Seal: a.seal}, lifetime)
	return issued, lifetime, err
}

// LoginDetail is what the audit trail says of a login from an address.
func (a API) LoginDetail(address string) string { return string(a) + " API, from " + address }

func (g *Guard) checkCredentials(r *http.Request, accounts Accounts, offered []credentials) (*Account, error) {
	if len(offered) == 0 {
		return nil, ucri.Errorf(ucri.CodeUnauthorized, "Authorization: send the username and password by HTTP Basic")
	}
	address := login.Proxies(g.Policy.TrustedProxies).RemoteAddress(r)
	var named *Account
	right, err := g.throttle.Try(r.Context(), address, offered[len(offered)-1].username, func() (right bool) {
		named, right = accounts.match(g.API, offered)
		return right
	})
	if err != nil {
		// Not a 401, on which a client with the right password would give up.
		return nil, ucri.Errorf(ucri.CodeInternal, "Authorization: %v", err)
	}
	if right {
		err = g.Policy.admit(r, named)
	} else {
		err = ucri.Errorf(ucri.CodeUnauthorized, "Authorization: the username or the password is wrong for this API")
	}
	step := audit.Entry{Step: audit.Login, Detail: g.API.LoginDetail(address.String())}
	if err != nil {
		step.Step = audit.LoginFailed
	}
	// An unknown name stays out of the trail: it may be a password in the wrong field.
	if named != nil {
		step.Actor = named.Username
	}
	g.record(r.Context(), step)
	return named, err
}
