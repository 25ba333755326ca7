package admin

import (
	"crypto/hmac"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"ucrigw/gateway/internal/sso"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/ucrm/audit"
)

// The names of people from elsewhere begin with these. No admin's name can have a colon.
const (
	ldapPrefix = "ldap:"
	oidcPrefix = "oidc:"
)

// flowLength is how long a person may stay at the provider's pages.
const flowLength = 15 * time.Minute

// ErrProviderDown refuses a login that the directory or the OpenID provider could not check.
var ErrProviderDown = adminapi.Errorf(adminapi.Unavailable, "this login cannot be checked now, and the gateway's log says why; the logins under admins still work")

// checkLDAP tries a password at the directory.
func (l *Logins) checkLDAP(r *http.Request, directory *sso.LDAP, via, name, password string) (User, error) {
	var person sso.Person
	var refusal error
	// All spellings of one name share their penalty.
	_, err := l.throttle.Try(r.Context(), l.proxies.RemoteAddress(r), strings.ToLower(sso.BareName(name)), func() bool {
		person, refusal = directory.Login(r.Context(), name, password)
		return !errors.Is(refusal, sso.ErrWrongLogin)
	})
	if err != nil {
		return User{}, err
	}
	return l.admit(r, via, ldapPrefix, person, refusal)
}

// admit turns the answer of a directory or provider into a user, or notes and returns a refusal.
func (l *Logins) admit(r *http.Request, via, prefix string, person sso.Person, refusal error) (User, error) {
	var name string
	if person.Name != "" {
		name = prefix + person.Name
	}
	switch {
	case refusal == nil:
		return User{name, person.Role}, nil
	case errors.Is(refusal, sso.ErrWrongLogin):
		l.note(r, audit.LoginFailed, via, name)
		return User{}, errWrongLogin
	case errors.Is(refusal, sso.ErrNoRole):
		l.note(r, audit.LoginFailed, refusal.Error()+"; "+via, name)
		return User{}, adminapi.Errorf(adminapi.Forbidden, "this login is in no group that has a role at the gateway; ask an administrator")
	default:
		l.service.log.Warn("a login could not be checked", "by", strings.TrimSuffix(prefix, ":"), "error", refusal)
		l.note(r, audit.LoginFailed, "the login could not be checked; "+via, name)
		return User{}, ErrProviderDown
	}
}

// flow derives the secrets of an OpenID login from a seed that only its browser holds, so any node can finish it.
func (l *Logins) flow(seed string) sso.Flow {
	return sso.Flow{State: l.sign("state", seed), Nonce: l.sign("nonce", seed), Verifier: l.sign("verifier", seed)}
}

func (l *Logins) flowCookie() string { return l.cookieName() + "-oidc" }

// StartOIDC returns the provider's page to send the browser to. [Logins.FinishOIDC] gives next back.
func (l *Logins) StartOIDC(w http.ResponseWriter, r *http.Request, next string) (string, error) {
	provider := l.service.Config().OIDC
	if provider == nil {
		return "", &adminapi.Error{Code: adminapi.NotFound}
	}
	seed := rand.Text() + "." + base64.RawURLEncoding.EncodeToString([]byte(next))
	page, err := provider.Start(r.Context(), l.flow(seed))
	if err != nil {
		l.service.log.Warn("a login could not be started", "by", "oidc", "error", err)
		return "", ErrProviderDown
	}
	l.setCookie(w, r, &http.Cookie{Name: l.flowCookie(), Value: seed, MaxAge: int(flowLength.Seconds())})
	return page, nil
}

// FinishOIDC takes the provider's answer, and sets the session's cookie.
func (l *Logins) FinishOIDC(w http.ResponseWriter, r *http.Request) (next string, err error) {
	provider := l.service.Config().OIDC
	if provider == nil {
		return "", &adminapi.Error{Code: adminapi.NotFound}
	}
	cookie, err := r.Cookie(l.flowCookie())
	if err != nil || !hmac.Equal([]byte(r.FormValue("state")), []byte(l.flow(cookie.Value).State)) {
		return "", adminapi.Errorf(adminapi.BadRequest, "this login took too long, or was started elsewhere")
	}
	l.setCookie(w, r, &http.Cookie{Name: l.flowCookie(), MaxAge: -1})
	_, encoded, _ := strings.Cut(cookie.Value, ".")
	target, _ := base64.RawURLEncoding.DecodeString(encoded) // The state vouches for it.

	var person sso.Person
	if code := r.FormValue("error"); code == "access_denied" {
		err = fmt.Errorf("%w: the provider denied access", sso.ErrNoRole)
	} else if code != "" {
		const maxShown = 300
		err = fmt.Errorf("the provider answered %s", display.Shorten(code+": "+r.FormValue("error_description"), maxShown))
	} else {
		person, err = provider.Finish(r.Context(), l.flow(cookie.Value), r.FormValue("code"))
	}
	user, err := l.admit(r, viaConsole, oidcPrefix, person, err)
	if err == nil {
		l.startSession(w, r, user)
	}
	return string(target), err
}
