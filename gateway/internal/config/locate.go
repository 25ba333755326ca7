package config

import (
	"cmp"

	"ucrigw/internal/yamlfile"
)

// Location is what it takes to find a running gateway and its data.
type Location struct {
	DataDir string
	// AdminAddress is empty if there is no admin listener.
	AdminAddress string
	AdminTLS     bool
}

// Locate reads only the keys of a Location. So it works without the service's
// environment variables and secrets, and while a mapping is broken.
func Locate(path string) (Location, error) {
	l, err := newLoader(path)
	if err != nil {
		return Location{}, err
	}
	text := func(key string) (value string) {
		if node, found := yamlfile.Lookup(l.file.Root, key); found {
			err = cmp.Or(err, l.file.Decode(node, &value))
		}
		return value
	}
	location := Location{DataDir: l.path(cmp.Or(text("data_dir"), defaultDataDir)), AdminAddress: text("listen.admin.address")}
	_, location.AdminTLS = yamlfile.Lookup(l.file.Root, "listen.admin.tls.cert_file")
	return location, err
}

// LocateStore reads only the key store, which is empty for SQLite. It is no
// part of a Location, because it may need a secret from the environment.
func LocateStore(path string) (url string, err error) {
	l, err := newLoader(path)
	if err != nil {
		return "", err
	}
	if node, found := yamlfile.Lookup(l.file.Root, "store"); found {
		err = l.file.Decode(node, &url)
	}
	return url, err
}
