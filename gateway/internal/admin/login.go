package admin

import (
	"context"
	"crypto/rand"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"ucrigw/gateway/internal/config"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/internal/login"
	"ucrigw/ucrm/audit"
)

const (
	// TicketUser is whoever logs in by the login URL. No admin's name can have a colon.
	TicketUser = "console:link"
	// quietPeriod is how long the requests of one admin and address count as one login.
	quietPeriod   = time.Hour
	maxUserLength = 64
)

// The ways in, as the audit trail names them.
const (
	viaConsole = "console"
	viaAPI     = "admin API"
)

var errWrongLogin = adminapi.Errorf(adminapi.Unauthorized, "the login is wrong; give an admin's name and password, or the token in %s", adminapi.TokenFile)

// User is someone who has logged in.
type User struct {
	// Name is what the audit trail calls them.
	Name string
	Role adminapi.Role
}

// Logins decides who may operate the gateway, and notes it in the audit trail.
type Logins struct {
	service  *Service
	token    login.Password
	proxies  login.Proxies
	throttle login.Throttle
	// sessionKey is the same on all nodes.
	sessionKey []byte

	mu     sync.Mutex
	ticket string
	noted  expiring[apiCaller]
	// ended holds the sessions that were logged out here, in case the store has missed it.
	ended expiring[string]
	// live holds the sessions that may go on while the store cannot be asked.
	live expiring[string]
}

type apiCaller struct {
	user    string
	address netip.Addr
}

// expiring is a set whose members leave at their time.
type expiring[Key comparable] map[Key]time.Time

func (set expiring[Key]) has(key Key) bool { return time.Now().Before(set[key]) }

func (set expiring[Key]) add(key Key, until time.Time) {
	for other := range set {
		if !set.has(other) {
			delete(set, other)
		}
	}
	set[key] = until
}

// NewLogins accepts the token, and the admins of the configuration in force.
func NewLogins(ctx context.Context, service *Service, token adminapi.Token, proxies login.Proxies) (*Logins, error) {
	key, err := service.router.Secret(ctx, "console")
	return &Logins{
		service: service, token: login.Password{Plain: string(token)}, proxies: proxies, sessionKey: key,
		noted: expiring[apiCaller]{}, ended: expiring[string]{}, live: expiring[string]{},
	}, err
}

// Ticket returns a password for [TicketUser]. There is none until the first call.
func (l *Logins) Ticket() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ticket == "" {
		l.ticket = rand.Text()
	}
	return l.ticket
}

// Encrypted reports whether the caller's own connection has TLS.
func (l *Logins) Encrypted(r *http.Request) bool {
	return r.TLS != nil || l.proxies.Sent(r) && r.Header.Get("X-Forwarded-Proto") == "https"
}

// local returns the login of this name that the gateway itself checks.
func (l *Logins) local(user string) (account config.Admin, known bool) {
	if user == TicketUser {
		l.mu.Lock()
		defer l.mu.Unlock()
		return config.Admin{Username: user, Password: login.Password{Plain: l.ticket}, Role: adminapi.Admin}, l.ticket != ""
	}
	admins := l.service.Config().Admins
	if i := slices.IndexFunc(admins, func(a config.Admin) bool { return a.Username == user }); i >= 0 {
		return admins[i], true
	}
	if len(admins) > 0 {
		// Checking someone else's takes as long, and so hides which names exist.
		return config.Admin{Password: admins[0].Password}, false
	}
	return config.Admin{}, false
}

// check tries a password, and notes a failure. A local admin's password never goes to the directory.
func (l *Logins) check(r *http.Request, via, user, given string) (User, error) {
	account, known := l.local(user)
	if directory := l.service.Config().LDAP; directory != nil && !known && user != TicketUser {
		return l.checkLDAP(r, directory, via, user, given)
	}
	right, err := l.throttle.Try(r.Context(), l.proxies.RemoteAddress(r), user, func() bool { return account.Password.Matches(given) && known })
	if err != nil {
		return User{}, err
	}
	if right {
		return User{user, account.Role}, nil
	}
	if !known {
		// It may be a password in the wrong field.
		user = ""
	}
	l.note(r, audit.LoginFailed, via, user)
	return User{}, errWrongLogin
}

func (l *Logins) note(r *http.Request, step audit.Step, via, user string) {
	l.service.record(r.Context(), audit.Entry{Step: step, Actor: user, Detail: via + ", from " + l.proxies.RemoteAddress(r).String()})
}

// caller returns who makes a request to the API.
func (l *Logins) caller(r *http.Request) (user User, err error) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	name, password, basic := r.BasicAuth()
	switch {
	case scheme == "":
		return User{}, adminapi.Errorf(adminapi.Unauthorized, "a login is needed: an admin's name and password, or the token in %s as a Bearer token", adminapi.TokenFile)
	case !basic && strings.EqualFold(scheme, "Bearer") && l.token.Matches(strings.TrimSpace(token)):
		// It cannot be guessed, so it need not queue behind those who try.
		user = User{tokenUser(r), adminapi.Admin}
	default:
		if user, err = l.check(r, viaAPI, name, password); err != nil {
			return User{}, err
		}
	}
	if l.isNew(apiCaller{user.Name, l.proxies.RemoteAddress(r)}) && l.service.router.StoreFailure() == nil {
		l.note(r, audit.Login, viaAPI, user.Name)
	}
	return user, nil
}

func (l *Logins) isNew(c apiCaller) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.noted.has(c) {
		return false
	}
	l.noted.add(c, time.Now().Add(quietPeriod))
	return true
}

func tokenUser(r *http.Request) string {
	claimed, _ := url.PathUnescape(r.Header.Get(adminapi.UserHeader))
	if claimed == "" || len(claimed) > maxUserLength {
		return "token"
	}
	return "token:" + display.Readable(claimed)
}
