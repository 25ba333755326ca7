// Package sso checks the logins of people who are known to a directory or an
// OpenID provider. It keeps no connection and no state: each login asks anew,
// so the gateway starts and runs whether or not they are up.
package sso

import (
	"errors"
	"slices"
	"time"

	"ucrigw/internal/adminapi"
)

// timeout bounds the talk with one server during one login.
const timeout = 5 * time.Second

// The refusals. Any other error means that the login could not be checked.
var (
	ErrWrongLogin = errors.New("the name or the password is wrong")
	ErrNoRole     = errors.New("in no group that has a role")
)

// Person is someone whose login was right.
type Person struct {
	Name string
	Role adminapi.Role
}

// Roles lists the groups whose members have each role.
type Roles struct {
	Viewer   []string `yaml:"viewer" doc:"Groups whose members are viewers."`
	Operator []string `yaml:"operator" doc:"Groups whose members are operators."`
	Admin    []string `yaml:"admin" doc:"Groups whose members are admins."`
}

// grant gives a person the highest role of their groups. With [ErrNoRole], the result still has the name.
func (r Roles) grant(name string, isMember func(group string) bool) (Person, error) {
	switch {
	case slices.ContainsFunc(r.Admin, isMember):
		return Person{name, adminapi.Admin}, nil
	case slices.ContainsFunc(r.Operator, isMember):
		return Person{name, adminapi.Operator}, nil
	case slices.ContainsFunc(r.Viewer, isMember):
		return Person{name, adminapi.Viewer}, nil
	default:
		return Person{Name: name}, ErrNoRole
	}
}
