package config

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"gopkg.in/yaml.v3"

	"ucrigw/internal/tlsconfig"
)

const defaultDataDir = "data"

func (l *loader) loadStore() {
	doc, u := &l.doc, &l.config.UCRM
	u.DataDir, u.PostgresURL, u.NodeName = l.path(cmp.Or(doc.DataDir, defaultDataDir)), doc.Store, doc.Node
	if info, err := os.Stat(u.DataDir); err == nil && !info.IsDir() {
		l.failf(doc.At("data_dir"), "%s is a file; data_dir must be a folder", u.DataDir)
	}
	if doc.Has("store") {
		l.checkStoreURL(doc.At("store"), doc.Store)
	}
}

// checkStoreURL passes on nothing that the parser says, since that may quote the password.
func (l *loader) checkStoreURL(at *yaml.Node, url string) {
	if !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		l.failf(at, "store is not a PostgreSQL URL; write postgres://user@host/database, or leave it out for SQLite")
		return
	}
	parsed, err := pgconn.ParseConfig(url)
	// An @ there is the end of a password, which connection errors would show.
	if err != nil || strings.Contains(parsed.Host+parsed.Database, "@") {
		l.failf(at, "the PostgreSQL URL cannot be used; check its options and the files that they name, "+
			"and write @ / %% in the password as %%40 %%2F %%25")
		return
	}
	routes := append([]*pgconn.FallbackConfig{{Host: parsed.Host, TLSConfig: parsed.TLSConfig}}, parsed.Fallbacks...)
	if slices.ContainsFunc(routes, func(route *pgconn.FallbackConfig) bool {
		return route.TLSConfig == nil && !tlsconfig.IsLoopback(route.Host) && !filepath.IsAbs(route.Host)
	}) {
		l.warnf(at, "patient data may reach the database unencrypted; add sslmode=verify-full to the URL")
	}
}
