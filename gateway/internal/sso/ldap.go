package sso

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

// The default filters suit both Active Directory and OpenLDAP.
const (
	DefaultUserFilter  = "(|(sAMAccountName={user})(userPrincipalName={user})(uid={user}))"
	DefaultGroupFilter = "(|(member={dn})(uniqueMember={dn})(memberUid={user}))"
)

// LDAP is a directory, such as Active Directory.
type LDAP struct {
	// URLs are tried in order.
	URLs []*url.URL
	// TLS is nil where ldap:// is to go without StartTLS.
	TLS *tls.Config
	// BindDN and BindPassword are the gateway's own login, for searching. Without them it searches anonymously.
	BindDN, BindPassword    string
	BaseDN, GroupBaseDN     string
	UserFilter, GroupFilter string
	// Roles names groups by their DN.
	Roles Roles
}

// Fingerprint changes with each setting that decides who has which role.
func (d *LDAP) Fingerprint() string {
	return fmt.Sprintf("%q", []any{d.BindPassword, d.BaseDN, d.GroupBaseDN, d.UserFilter, d.GroupFilter, d.Roles})
}

// CheckDN returns why text is no distinguished name.
func CheckDN(text string) error {
	_, err := ldap.ParseDN(text)
	return err
}

// CheckFilter returns why text is no filter.
func CheckFilter(text string) error {
	_, err := ldap.CompileFilter(fillFilter(text, "name", "cn=name"))
	return err
}

func fillFilter(filter, user, dn string) string {
	return strings.NewReplacer("{user}", ldap.EscapeFilter(user), "{dn}", ldap.EscapeFilter(dn)).Replace(filter)
}

// BareName returns a name as it is looked up: without the domain of DOMAIN\name.
func BareName(typed string) string {
	return strings.TrimSpace(typed[strings.LastIndex(typed, `\`)+1:])
}

// Login checks a name and a password. The result has a name as soon as the directory knows it.
func (d *LDAP) Login(ctx context.Context, name, password string) (person Person, err error) {
	name = BareName(name)
	// To a directory, an empty password asks for an anonymous login, which succeeds.
	if name == "" || password == "" {
		return person, ErrWrongLogin
	}
	err = d.ask(ctx, func(conn *ldap.Conn) (err error) {
		person, err = d.login(conn, name, password)
		return err
	})
	return person, err
}

// Check tries the connection, the gateway's own login and the base.
func (d *LDAP) Check(ctx context.Context) error {
	return d.ask(ctx, func(conn *ldap.Conn) error {
		_, err := search(conn, d.BaseDN, fillFilter(d.UserFilter, "ucrigw-check", ""))
		return err
	})
}

// ask puts a question to one server after another, until one gives an answer or a refusal.
func (d *LDAP) ask(ctx context.Context, question func(*ldap.Conn) error) error {
	var failures []error
	for _, server := range d.URLs {
		err := d.askServer(ctx, server, question)
		if err == nil || errors.Is(err, ErrWrongLogin) || errors.Is(err, ErrNoRole) {
			return err
		}
		failures = append(failures, fmt.Errorf("%s: %w", server, err))
	}
	return errors.Join(failures...)
}

func (d *LDAP) askServer(ctx context.Context, server *url.URL, question func(*ldap.Conn) error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	ldaps, port := server.Scheme == "ldaps", ldap.DefaultLdapPort
	if ldaps {
		port = ldap.DefaultLdapsPort
	}
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(server.Hostname(), cmp.Or(server.Port(), port)))
	if err != nil {
		return err
	}
	// The library takes no context, but gives up once its socket is closed.
	context.AfterFunc(ctx, func() { _ = socket.Close() })

	transport := socket
	if ldaps {
		transport = tls.Client(socket, d.tlsFor(server))
	}
	conn := ldap.NewConn(transport, ldaps)
	conn.SetTimeout(timeout)
	conn.Start()
	defer conn.Close()
	if !ldaps && d.TLS != nil {
		if err := conn.StartTLS(d.tlsFor(server)); err != nil {
			return fmt.Errorf("StartTLS: %w", err)
		}
	}
	if d.BindDN != "" {
		if err := conn.Bind(d.BindDN, d.BindPassword); err != nil {
			return fmt.Errorf("the gateway's own login, ldap.login: %w", err)
		}
	}
	return question(conn)
}

func (d *LDAP) tlsFor(server *url.URL) *tls.Config {
	config := cmp.Or(d.TLS, &tls.Config{MinVersion: tls.VersionTLS12}).Clone()
	config.ServerName = cmp.Or(config.ServerName, server.Hostname())
	return config
}

func (d *LDAP) login(conn *ldap.Conn, name, password string) (Person, error) {
	users, err := search(conn, d.BaseDN, fillFilter(d.UserFilter, name, ""), "sAMAccountName", "uid", "memberOf")
	switch {
	case err != nil:
		return Person{}, err
	case len(users) == 0:
		return Person{}, ErrWrongLogin
	case len(users) > 1:
		return Person{}, fmt.Errorf("%d entries have this name, such as %s and %s; narrow base_dn or user_filter", len(users), users[0].DN, users[1].DN)
	}
	user := users[0]
	name = cmp.Or(user.GetEqualFoldAttributeValue("sAMAccountName"), user.GetEqualFoldAttributeValue("uid"), strings.ToLower(name))

	// The groups are read first, since the person may not have the right to.
	groups, err := search(conn, d.GroupBaseDN, fillFilter(d.GroupFilter, name, user.DN), "1.1")
	if err != nil {
		return Person{Name: name}, err
	}
	memberships := user.GetEqualFoldAttributeValues("memberOf")
	for _, group := range groups {
		memberships = append(memberships, group.DN)
	}
	if err := conn.Bind(user.DN, password); ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials) {
		return Person{Name: name}, ErrWrongLogin
	} else if err != nil {
		return Person{Name: name}, err
	}
	return d.Roles.grant(name, func(group string) bool {
		return slices.ContainsFunc(memberships, func(membership string) bool { return sameDN(membership, group) })
	})
}

func search(conn *ldap.Conn, base, filter string, attributes ...string) ([]*ldap.Entry, error) {
	result, err := conn.Search(&ldap.SearchRequest{BaseDN: base, Scope: ldap.ScopeWholeSubtree, Filter: filter, Attributes: attributes})
	if err != nil {
		return nil, fmt.Errorf("searching below %s: %w", base, err)
	}
	return result.Entries, nil
}

func sameDN(a, b string) bool {
	first, firstErr := ldap.ParseDN(a)
	second, secondErr := ldap.ParseDN(b)
	return firstErr == nil && secondErr == nil && first.EqualFold(second)
}
