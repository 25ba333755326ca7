// Package config reads the gateway's configuration, with every file that it
// names, and reports all that is wrong at once. It touches no network.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"

	"gopkg.in/yaml.v3"

	"ucrigw/adapters"
	"ucrigw/gateway/internal/alert"
	"ucrigw/gateway/internal/sso"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/login"
	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// Config is a configuration that has passed every check.
type Config struct {
	// UCRM lacks only Version, Logger and Observe.
	UCRM    ucrm.Config
	Sockets []Socket
	Admins  []Admin
	// LDAP and OIDC are nil unless they are configured.
	LDAP     *sso.LDAP
	OIDC     *sso.OIDC
	Networks []Network
	Log      Log
	Alerts   alert.Settings
	// CertificateFiles are those of listeners, clients, peers, adapters and alerts, each once.
	CertificateFiles []string
	// Warnings are about what is allowed but probably not meant.
	Warnings []string
}

// Admin is a login to the console and the admin API.
type Admin struct {
	Username string
	Password login.Password
	Role     adminapi.Role
}

// Log says what is logged, and how.
type Log struct {
	Level slog.Level
	JSON  bool
}

// loader turns a document into a Config, and goes on after a problem so that it finds the next.
type loader struct {
	file   *yamlfile.File
	dir    string
	doc    document
	config Config
	owners []owner
	// claims hold the name of the network that made each.
	claims map[adapters.Claim]string
}

// Load reads the configuration at path. Each line of its error is one problem.
func Load(path string, plugins []adapters.Plugin) (*Config, error) {
	l, err := newLoader(path)
	if err != nil {
		return nil, err
	}
	expandAlertShorthands(l.file.Root)
	_ = l.file.Decode(l.file.Root, &l.doc) // The file keeps the problems.
	l.loadIdentity()
	l.loadStore()
	l.loadLimits()
	l.loadSchemas()
	l.loadLog()
	l.loadListeners()
	l.loadParticipants()
	l.loadAccounts()
	l.loadAdmins()
	l.loadSSO()
	l.loadNetworks(plugins)
	l.loadPeers()
	l.loadHubs()
	l.loadAlerts()
	l.checkOwners()
	if err := l.file.Err(); err != nil {
		return nil, err
	}
	return &l.config, nil
}

func newLoader(path string) (*loader, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name the configuration file in it, such as %s", path, filepath.Join(path, "gateway.yaml"))
	}
	file, err := yamlfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w; correct the path, or write a first configuration with `ucrigw init DIR`", err)
	}
	if err != nil {
		return nil, err
	}
	_, hasSubtree := yamlfile.Lookup(file.Root, "subtree")
	if _, hasListen := yamlfile.Lookup(file.Root, "listen"); hasSubtree && !hasListen {
		return nil, file.Errorf(nil, "this is a mapping, not a gateway's configuration; name the file that lists it under networks, or use `ucrigw test`")
	}
	file.Expand = yamlfile.ExpandVariables
	return &loader{file: file, dir: filepath.Dir(path), claims: map[adapters.Claim]string{}}, nil
}

// path resolves a file name against the configuration's folder.
func (l *loader) path(name string) string {
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(l.dir, name)
}

// failf records a problem, unless the value already has one from which this would follow.
func (l *loader) failf(at *yaml.Node, format string, args ...any) {
	if at != nil && (at.Kind != yaml.ScalarNode || !l.file.Reported(at)) {
		l.file.Addf(at, format, args...)
	}
}

func (l *loader) warnf(at *yaml.Node, format string, args ...any) {
	l.config.Warnings = append(l.config.Warnings, l.file.Errorf(at, format, args...).Error())
}

// unreadable reports whether decoding has already complained about a block or
// one of its keys. What seems to be missing from it may then just be misspelt.
func (l *loader) unreadable(block *yaml.Node) bool {
	for key, value := range yamlfile.Pairs(block) {
		if l.file.Reported(key) || l.file.Reported(value) {
			return true
		}
	}
	return block == nil || block.Kind != yaml.MappingNode
}

func (l *loader) loadIdentity() {
	doc, u := &l.doc, &l.config.UCRM
	if doc.Version != "" && doc.Version != "1" {
		l.failf(doc.At("version"), "this release reads only version 1 of the format; write version: 1, or upgrade ucrigw")
	}
	u.OID, u.Name, u.Operator = ucri.OID(doc.OID), doc.Name, ucrm.Operator(doc.Operator)
	if doc.Operator.Phone == "" && doc.Operator.Email == "" {
		l.warnf(doc.At("operator"), "the registry will not tell partners whom to call in an outage; add phone and email")
	}
	u.AllowEncrypted, u.SignatureStyle = doc.AllowEncrypted, doc.Signing.Style
	l.claim(u.OID, doc.At("oid"), "the gateway")
	if doc.Signing.KeyFile != "" {
		u.Key = readKey(l, doc.At("signing.key_file"), doc.Signing.KeyFile, "private", ucri.ParsePrivateKey)
	}
}

func (l *loader) loadLog() {
	// Decoding has refused every level that this could.
	_ = l.config.Log.Level.UnmarshalText([]byte(cmp.Or(l.doc.Log.Level, "info")))
	l.config.Log.JSON = l.doc.Log.Format == "json"
}
