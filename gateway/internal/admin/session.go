package admin

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

const (
	// sessionLength covers a shift.
	sessionLength = 12 * time.Hour
	// revocationTimeout is how long each page may wait for a store that hangs.
	revocationTimeout = time.Second
)

// Session is a login to the console. It lives in a signed cookie, so any node
// knows it. It ends when it is logged out, or when its admin's password changes.
type Session struct {
	User string
	// Role follows the configuration for a local admin. For anyone else it is what their groups gave at the login.
	Role adminapi.Role
	// CSRF is what each form of this session must carry.
	CSRF string

	id   string
	ends time.Time
}

// May reports whether the session has the rights of a role.
func (s *Session) May(needed adminapi.Role) bool { return s.Role.Includes(needed) }

// Login checks a password and sets the cookie.
func (l *Logins) Login(w http.ResponseWriter, r *http.Request, name, password string) error {
	user, err := l.check(r, viaConsole, name, password)
	if err == nil {
		l.startSession(w, r, user)
	}
	return err
}

func (l *Logins) startSession(w http.ResponseWriter, r *http.Request, user User) {
	l.note(r, audit.Login, viaConsole, user.Name)
	id, ends := rand.Text(), time.Now().Add(sessionLength)
	l.mu.Lock()
	l.live.add(id, ends)
	l.mu.Unlock()
	claims := fmt.Sprintf("%s.%d.%s.%s", id, ends.Unix(), base64.RawURLEncoding.EncodeToString([]byte(user.Name)), user.Role)
	seal, _ := l.sealOf(user.Name)
	l.setCookie(w, r, &http.Cookie{Name: l.cookieName(), Value: claims + "." + l.sign("session", claims, seal)})
}

// Session returns that of the request, or nil.
func (l *Logins) Session(r *http.Request) *Session {
	cookie, err := r.Cookie(l.cookieName())
	if err != nil {
		return nil
	}
	parts := strings.Split(cookie.Value, ".")
	if len(parts) != 5 {
		return nil
	}
	// What does not parse was not signed by us either.
	ends, _ := strconv.ParseInt(parts[1], 10, 64)
	user, _ := base64.RawURLEncoding.DecodeString(parts[2])
	session := &Session{User: string(user), Role: adminapi.Role(parts[3]), CSRF: l.sign("form", parts[0]), id: parts[0], ends: time.Unix(ends, 0)}
	seal, known := l.sealOf(session.User)
	signed := hmac.Equal([]byte(parts[4]), []byte(l.sign("session", strings.Join(parts[:4], "."), seal)))
	if !known || !signed || time.Now().After(session.ends) || l.loggedOut(r.Context(), session) {
		return nil
	}
	if account, isLocal := l.local(session.User); isLocal {
		session.Role = account.Role
	}
	return session
}

// sealOf returns what of the configuration goes into the signature of a user's sessions.
// So they end when it changes, and the key in a backup is not enough to forge one.
func (l *Logins) sealOf(user string) (seal string, known bool) {
	switch c := l.service.Config(); {
	case c.LDAP != nil && strings.HasPrefix(user, ldapPrefix):
		return c.LDAP.Fingerprint(), true
	case c.OIDC != nil && strings.HasPrefix(user, oidcPrefix):
		return c.OIDC.Fingerprint(), true
	default:
		account, known := l.local(user)
		return account.Password.Plain + account.Password.Hash, known
	}
}

// loggedOut asks the store. While that is away, only the sessions that this node
// has seen in use go on; the owner of any other can log in again.
func (l *Logins) loggedOut(ctx context.Context, session *Session) bool {
	ctx, cancel := context.WithTimeout(ctx, revocationTimeout)
	defer cancel()
	revoked, err := l.service.router.Revoked(ctx, session.id)

	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case revoked:
		delete(l.live, session.id)
	case err == nil:
		l.live.add(session.id, session.ends)
	}
	return l.ended.has(session.id) || !l.live.has(session.id)
}

// Logout takes the cookie back, and makes all nodes refuse a copy of it.
func (l *Logins) Logout(w http.ResponseWriter, r *http.Request, session *Session) {
	l.setCookie(w, r, &http.Cookie{Name: l.cookieName(), MaxAge: -1})
	l.mu.Lock()
	l.ended.add(session.id, session.ends)
	l.mu.Unlock()

	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), storeTimeout)
	defer cancel()
	if err := l.service.router.Revoke(ctx, session.id, session.ends); err != nil {
		l.service.log.Warn("a logout holds only on this node, until it restarts; a new password ends the session everywhere", "user", session.User, "error", err)
	}
}

func (l *Logins) setCookie(w http.ResponseWriter, r *http.Request, cookie *http.Cookie) {
	cookie.Path = "/"
	// Lax, so that a URL in an alert leads straight to its page.
	cookie.HttpOnly, cookie.SameSite, cookie.Secure = true, http.SameSiteLaxMode, l.Encrypted(r)
	http.SetCookie(w, cookie)
}

// cookieName differs between gateways, since a browser does not tell ports apart.
func (l *Logins) cookieName() string { return "ucrigw-" + l.sign("cookie")[:8] }

func (l *Logins) sign(parts ...string) string {
	mac := hmac.New(sha256.New, l.sessionKey)
	fmt.Fprintf(mac, "%q", parts)
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}
