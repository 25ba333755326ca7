package gateway

import (
	"net"
	"net/netip"

	"ucrigw/gateway/internal/config"
)

// Location is where a gateway on this machine keeps its data and takes commands.
type Location struct {
	DataDir string
	// HasAdmin says that it has an admin listener. AdminURL is empty if that picks its own port.
	HasAdmin bool
	AdminURL string

	path string
}

// StoreURL reads the PostgreSQL URL, which may need the environment. It is empty for SQLite.
func (l Location) StoreURL() (string, error) { return config.LocateStore(l.path) }

// Locate reads only what a Location needs from a configuration file. So it works
// without the service's secrets and environment, and while a mapping is broken.
func Locate(path string) (Location, error) {
	found, err := config.Locate(path)
	location := Location{DataDir: found.DataDir, HasAdmin: found.AdminAddress != "", path: path}
	host, port, _ := net.SplitHostPort(found.AdminAddress)
	if err != nil || port == "" || port == "0" {
		return location, err
	}
	if ip, _ := netip.ParseAddr(host); host == "" || ip.IsUnspecified() {
		host = "localhost"
	}
	scheme := "http://"
	if found.AdminTLS {
		scheme = "https://"
	}
	location.AdminURL = scheme + net.JoinHostPort(host, port)
	return location, nil
}
