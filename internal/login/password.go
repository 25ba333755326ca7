// Package login holds what every listener needs to check a password: the
// comparison, the caller's address, and a brake on guessing.
package login

import (
	"crypto/sha256"
	"crypto/subtle"

	"golang.org/x/crypto/bcrypt"
)

// Password is a password, or its bcrypt hash. The zero value matches nothing.
type Password struct {
	Plain string
	Hash  string
}

// Matches takes the same time however much of given is right.
func (p Password) Matches(given string) bool {
	if p.Hash != "" {
		return bcrypt.CompareHashAndPassword([]byte(p.Hash), []byte(given)) == nil
	}
	want, got := sha256.Sum256([]byte(p.Plain)), sha256.Sum256([]byte(given))
	return p.Plain != "" && subtle.ConstantTimeCompare(want[:], got[:]) == 1
}
