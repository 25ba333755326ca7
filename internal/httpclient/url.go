package httpclient

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"strings"

	"ucrigw/adapters/adapterkit"
)

// ParseURL checks an http:// or https:// address from the settings. Its error
// does not quote the address, which may hold a secret.
func ParseURL(d *adapterkit.Dialer, text string) (*url.URL, error) {
	parsed, err := url.Parse(strings.TrimSpace(text))
	if err != nil || parsed.Hostname() == "" || parsed.Scheme != "http" && parsed.Scheme != "https" {
		return nil, errors.New("this is no web address; write it as https://host/path, with any % in it as %25")
	}
	if parsed.Fragment != "" {
		return nil, errors.New("what follows # in an address is never sent; remove it, or write the # as %23")
	}
	parsed.RawQuery = strings.ReplaceAll(parsed.RawQuery, " ", "%20")
	return parsed, d.Permit(HostPort(parsed), parsed.Scheme == "https")
}

// HostPort returns where an http:// or https:// address leads. It is the only
// part that may be shown: the user, the path and the query can all hold secrets.
func HostPort(address *url.URL) string {
	port := "80"
	if address.Scheme == "https" {
		port = "443"
	}
	return net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), port))
}
