// Package schemas validates UCRI2 messages and requests. It has the standard's
// apps built in, and loads further ones from folders.
package schemas

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"ucrigw/internal/display"
)

// What [Catalogue.Lookup] did not find.
var (
	ErrUnknownApp     = errors.New("unknown app")
	ErrUnknownVersion = errors.New("unknown version")
	ErrUnknownMessage = errors.New("unknown message")
)

// Request names a body of the transport layer.
type Request string

// The bodies that [Catalogue.Transport] knows.
const (
	ClientSend  Request = "clientSend"
	PeerSend    Request = "peerSend"
	Receive     Request = "receive"
	Commit      Request = "commit"
	Participant Request = "participant" // one record of a registry
)

// App is one version of an app.
type App struct {
	ID       string
	Version  string
	Messages []string
}

// Catalogue holds compiled schemas. It is safe for concurrent use.
type Catalogue struct {
	apps      map[string]versions
	transport map[Request]*Schema
}

type (
	versions map[string]messages
	messages map[string]*Schema
)

// Load compiles the built-in apps and then those in dirs, each laid out as
// APP/VERSION/NAME.schema.json. A later schema replaces an earlier one of the
// same message. A schema can refer only to files in its own dir.
func Load(dirs ...string) (*Catalogue, error) {
	c := &Catalogue{apps: map[string]versions{}, transport: map[Request]*Schema{}}
	if err := c.addBuiltin(); err != nil {
		return nil, err
	}
	var problems []error
	for _, dir := range dirs {
		problems = append(problems, c.addDir(dir))
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Catalogue) add(app, version, name string, schema *Schema) {
	if c.apps[app] == nil {
		c.apps[app] = versions{}
	}
	if c.apps[app][version] == nil {
		c.apps[app][version] = messages{}
	}
	c.apps[app][version][name] = schema
}

// Lookup finds the schema of a message. Its error wraps [ErrUnknownApp],
// [ErrUnknownVersion] or [ErrUnknownMessage], and lists what there is.
func (c *Catalogue) Lookup(app, version, name string) (*Schema, error) {
	versions, ok := c.apps[app]
	if !ok {
		return nil, fmt.Errorf("%w %q; the apps are %s", ErrUnknownApp, display.Shorten(app, maxNameLength), listKeys(c.apps))
	}
	messages, ok := versions[version]
	if !ok {
		return nil, fmt.Errorf("%w %q; %s has %s", ErrUnknownVersion, display.Shorten(version, maxNameLength), app, listKeys(versions))
	}
	schema, ok := messages[name]
	if !ok {
		return nil, fmt.Errorf("%w %q; %s/%s has %s", ErrUnknownMessage, display.Shorten(name, maxNameLength), app, version, listKeys(messages))
	}
	return schema, nil
}

func listKeys[V any](m map[string]V) string {
	return strings.Join(slices.Sorted(maps.Keys(m)), ", ")
}

// Apps lists every app version with its messages, sorted.
func (c *Catalogue) Apps() []App {
	var apps []App
	for id, versions := range c.apps {
		for version, messages := range versions {
			apps = append(apps, App{ID: id, Version: version, Messages: slices.Sorted(maps.Keys(messages))})
		}
	}
	slices.SortFunc(apps, func(a, b App) int {
		return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Version, b.Version))
	})
	return apps
}

// Transport returns the schema of a request body.
func (c *Catalogue) Transport(r Request) *Schema { return c.transport[r] }
