package setup

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strings"

	"ucrigw/internal/listening"
	"ucrigw/internal/pki"
	"ucrigw/internal/tlsconfig"
)

var plainPath = regexp.MustCompile(`^[\w./~-]*$`)

// parseEndpoint reads where others reach an API. Scheme, port and path may be left out.
func parseEndpoint(text, defaultPort, defaultPath string) (*url.URL, error) {
	if !strings.Contains(text, "://") {
		text = "https://" + text
	}
	u, err := url.Parse(text)
	if err == nil {
		u.Host = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), defaultPort))
		u.Path = cmp.Or(strings.TrimRight(u.Path, "/"), defaultPath)
	}
	if err != nil || u.Scheme != "https" || u.User != nil || strings.ContainsAny(text, "?#*") || !pki.IsHost(u.Hostname()) ||
		net.ParseIP(u.Hostname()).IsUnspecified() || !plainPath.MatchString(u.Path) || !isPort(u.Host) {
		return nil, fmt.Errorf("the URL must name the host and port at which others reach this gateway, as https://gw.example.org:%s does", defaultPort)
	}
	return u, nil
}

func isPort(address string) bool {
	port, err := listening.Port(address)
	return err == nil && port > 0
}

// portOf returns the port of a listener, or fallback if it has no fixed one.
func (in *Installation) portOf(listener, fallback string) string {
	address := in.value(listener + ".address")
	if _, port, _ := net.SplitHostPort(address); isPort(address) {
		return port
	}
	return fallback
}

// noteIfUnreachable says where a listener and its URL disagree. A filter or proxy between them may make it right.
func (in *Installation) noteIfUnreachable(listener string, endpoint *url.URL) {
	switch address := in.value(listener + ".address"); {
	case tlsconfig.IsLoopback(address) && !tlsconfig.IsLoopback(endpoint.Host):
		in.notef("%s is %s, which other machines cannot reach. Unless a proxy passes them on, run this with --listen :%s.", listener, address, endpoint.Port())
	case in.portOf(listener, "") != endpoint.Port():
		in.notef("%s is %s, but the URL has port %s. Unless that is forwarded, run this with --listen :%[3]s.", listener, address, endpoint.Port())
	}
}
