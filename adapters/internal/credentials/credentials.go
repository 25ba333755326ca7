// Package credentials reads the secrets of an adapter's settings, and places them in addresses and headers.
package credentials

import (
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"ucrigw/adapters"
	"ucrigw/internal/secret"
)

// TokenPlaceholder marks where the settings want the token.
const TokenPlaceholder = "{token}"

// Token is the two keys that give a token. Embed it with `yaml:",inline"`.
type Token struct {
	Value string `yaml:"token" doc:"A secret token or key. Prefer token_file or ${VARIABLE}."`
	File  string `yaml:"token_file" doc:"File that holds the token."`
}

// Given reports whether either key is set.
func (t Token) Given() bool { return t != Token{} }

// Read returns the token, or "" if none is given. The keys' names begin with prefix.
func (t Token) Read(block adapters.Settings, prefix string) (string, error) {
	return ReadSecret(block, prefix, "token", t.Value, t.File)
}

// ReadSecret returns the value of the key name, or else what is in the file of the
// key name_file. The result is fit for a header.
func ReadSecret(block adapters.Settings, prefix, name, value, file string) (string, error) {
	value, err := secret.Resolve(name, value, block.Path(file))
	if err != nil {
		return "", block.Errorf(prefix+name+"_file", "%v", err)
	}
	if value = strings.TrimSpace(value); !httpguts.ValidHeaderFieldValue(value) {
		return value, block.Errorf(prefix+name, "the %s holds a line break or another control character; remove it", name)
	}
	return value, nil
}

// Mentions reports whether text, or a value in any of fields, holds placeholder.
func Mentions(placeholder, text string, fields ...map[string]string) bool {
	texts := []string{text}
	for _, f := range fields {
		texts = slices.AppendSeq(texts, maps.Values(f))
	}
	return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, placeholder) })
}

// Basic returns the value of the header Authorization for a login.
func Basic(username, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(username+":"+password))
}

// Escape makes text one value, in a path as well as in a query.
func Escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// CheckHeader refuses a header that would break a request, or change where it goes.
func CheckHeader(name, value string) error {
	switch {
	case !httpguts.ValidHeaderFieldName(name):
		return errors.New("a header's name may hold only letters, digits and hyphens")
	case !httpguts.ValidHeaderFieldValue(value):
		return fmt.Errorf("the header %s holds a line break or another control character; remove it", name)
	case slices.Contains([]string{"Host", "Content-Length", "Transfer-Encoding", "Connection", "Upgrade", "Trailer", "Expect"}, http.CanonicalHeaderKey(name)):
		return fmt.Errorf("the gateway sets the header %s itself; remove it", name)
	}
	return nil
}
