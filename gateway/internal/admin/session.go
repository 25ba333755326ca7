package admin

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"ucrigw/ucrm/audit"
)

// sessionLength covers a shift.
const sessionLength = 12 * time.Hour

// Session is a login to the console. It lives in a signed cookie, so any node
// knows it without the store. It ends when its admin's password changes.
type Session struct {
	User string
	// CSRF is what each form of this session must carry.
	CSRF string

	id   string
	ends time.Time
}

// Login checks a password and sets the cookie.
func (l *Logins) Login(w http.ResponseWriter, r *http.Request, user, password string) error {
	const door = "console"
	if err := l.check(r, door, user, password); err != nil {
		return err
	}
	l.note(r, audit.Login, door, user)
	claims := fmt.Sprintf("%s.%d.%s", rand.Text(), time.Now().Add(sessionLength).Unix(), base64.RawURLEncoding.EncodeToString([]byte(user)))
	l.setCookie(w, r, &http.Cookie{Value: claims + "." + l.signSession(claims, user)})
	return nil
}

// Session returns that of the request, or nil.
func (l *Logins) Session(r *http.Request) *Session {
	cookie, err := r.Cookie(l.cookieName())
	if err != nil {
		return nil
	}
	parts := strings.Split(cookie.Value, ".")
	if len(parts) != 4 {
		return nil
	}
	// What does not parse was not signed by us either.
	ends, _ := strconv.ParseInt(parts[1], 10, 64)
	user, _ := base64.RawURLEncoding.DecodeString(parts[2])
	session := &Session{User: string(user), CSRF: l.sign("form", parts[0]), id: parts[0], ends: time.Unix(ends, 0)}
	_, known := l.password(session.User)
	signed := hmac.Equal([]byte(parts[3]), []byte(l.signSession(strings.Join(parts[:3], "."), session.User)))

	l.mu.Lock()
	defer l.mu.Unlock()
	if !known || !signed || time.Now().After(session.ends) || l.ended.has(session.id) {
		return nil
	}
	return session
}

// Logout takes the cookie back. This node also refuses a copy of it.
func (l *Logins) Logout(w http.ResponseWriter, r *http.Request, session *Session) {
	l.setCookie(w, r, &http.Cookie{MaxAge: -1})
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ended.add(session.id, session.ends)
}

func (l *Logins) setCookie(w http.ResponseWriter, r *http.Request, cookie *http.Cookie) {
	cookie.Name, cookie.Path = l.cookieName(), "/"
	// Lax, so that a link in an alert leads straight to its page.
	cookie.HttpOnly, cookie.SameSite, cookie.Secure = true, http.SameSiteLaxMode, l.Encrypted(r)
	http.SetCookie(w, cookie)
}

// cookieName differs between gateways, since a browser does not tell ports apart.
func (l *Logins) cookieName() string { return "ucrigw-" + l.sign("cookie")[:8] }

// signSession includes the password, so that the key in a backup is not enough to forge one.
func (l *Logins) signSession(claims, user string) string {
	password, _ := l.password(user)
	return l.sign("session", claims, password.Plain, password.Hash)
}

func (l *Logins) sign(parts ...string) string {
	mac := hmac.New(sha256.New, l.sessionKey)
	fmt.Fprintf(mac, "%q", parts)
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}
