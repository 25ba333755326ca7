package mappings

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/textfile"
	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/timefmt"
	"ucrigw/mappings/internal/topic"
	"ucrigw/mappings/internal/tree"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

const (
	defaultMaxDepth = 64
	defaultZone     = "Europe/Berlin"
	maxWarnings     = 100
)

// Option changes a default of [Load].
type Option func(*script.Library)

// MaxDepth limits the nesting of JSON and XML payloads. Zero means the default, 64.
func MaxDepth(levels int) Option {
	return func(library *script.Library) { library.MaxDepth = cmp.Or(levels, defaultMaxDepth) }
}

// Load reads, checks and compiles a mapping and the files that it names.
// Its error lists all that is wrong, each as "file:line:column: cause; remedy".
func Load(path string, catalogue *schemas.Catalogue, options ...Option) (*Mapping, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	l := loader{Mapping: &Mapping{catalogue: catalogue, options: options}}
	return l.compile(path, text)
}

type loader struct {
	*Mapping
	doc     document
	charset charset.Charset
	topics  topic.Kind
	doubts  []*yamlfile.Problem
	// addressesSound says that the address book is all that the file means it to be.
	addressesSound bool
	// original is set for an edited copy, which may read no other files than it.
	original *Mapping
}

func (l *loader) compile(path, text string) (*Mapping, error) {
	file, err := l.parse(path, text)
	if err != nil {
		return nil, err
	}
	l.file, l.library = file, &script.Library{MaxDepth: defaultMaxDepth}
	for _, option := range l.options {
		option(l.library)
	}
	if err := checkIsMapping(file); err != nil {
		return nil, err
	}
	if !l.loadBases() {
		return nil, file.Err()
	}
	_ = file.Decode(l.inherit(), &l.doc) // The file keeps the problems.
	l.loadHead()
	l.loadTopicKind()
	l.loadTables()
	l.loadAddresses()
	for i := range l.doc.Inbound {
		l.loadInbound(i, &l.doc.Inbound[i])
	}
	for i := range l.doc.Outbound {
		l.loadOutbound(i, &l.doc.Outbound[i])
	}
	l.checkRules()
	l.checkDefaultAddresses()
	for i := range l.doc.Tests {
		l.loadTest(&l.doc.Tests[i])
	}
	if err := file.Err(); err != nil {
		return nil, err
	}
	slices.SortStableFunc(l.doubts, func(a, b *yamlfile.Problem) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Line, b.Line))
	})
	for _, doubt := range l.doubts {
		l.warnings = append(l.warnings, doubt.Error())
	}
	return l.Mapping, nil
}

func (l *loader) loadHead() {
	doc := &l.doc
	l.loadVersion()
	l.defaults.salvage = l.salvages(doc.OnError)
	l.loadArea()
	l.name = strings.TrimSpace(doc.Name)
	var err error
	if l.library.Subtree, err = ucri.ParseOID(strings.TrimSpace(doc.Subtree)); err != nil && doc.Subtree != "" {
		l.failf(doc.At("subtree"), "subtree: %v", err)
	}
	if l.library.Zone, err = timefmt.Zone(cmp.Or(doc.Timezone, defaultZone)); err != nil {
		l.failf(doc.At("timezone"), "%v", err)
		l.library.Zone, _ = timefmt.Zone(defaultZone)
	}
	l.charset = l.charsetAt(doc.Origin, doc.Charset)
}

func (l *loader) charsetAt(block yamlfile.Origin, name string) charset.Charset {
	if name == "" {
		return l.charset
	}
	found, err := charset.Lookup(name)
	if err != nil {
		l.failf(block.At("charset"), "%v", err)
	}
	return found
}

// messageAt returns a nil schema for a message that the catalogue lacks.
func (l *loader) messageAt(block yamlfile.Origin, name string) (ucri.MessageType, *schemas.Schema) {
	if name == "" {
		return ucri.MessageType{}, nil
	}
	message, _ := ucri.ParseMessageType(strings.TrimSpace(name))
	if schema, err := l.catalogue.Lookup(message.App, message.Version, message.Schema); err == nil {
		return message, schema
	}
	known := messageNames(l.catalogue)
	hint := yamlfile.Hint(name, known)
	if ending := slices.DeleteFunc(slices.Clone(known), func(other string) bool { return !strings.HasSuffix(other, "/"+name) }); len(ending) > 0 {
		hint = yamlfile.Hint("", ending)
	}
	l.failf(block.At("message"), "unknown message %q; %s", name, hint)
	return message, nil
}

func messageNames(catalogue *schemas.Catalogue) []string {
	var names []string
	for _, app := range catalogue.Apps() {
		for _, message := range app.Messages {
			names = append(names, ucri.MessageType{App: app.ID, Version: app.Version, Schema: message}.String())
		}
	}
	return names
}

// failf records a problem, unless the value already has one.
func (l *loader) failf(node *yaml.Node, format string, args ...any) {
	if node == nil || node.Kind != yaml.ScalarNode || !l.file.Reported(node) {
		l.file.Addf(node, format, args...)
	}
}

func (l *loader) warnf(node *yaml.Node, format string, args ...any) {
	l.warn(l.file.Errorf(node, format, args...))
}

func (l *loader) warn(err error) {
	doubt, ok := errors.AsType[*yamlfile.Problem](err)
	if ok && len(l.doubts) < maxWarnings && !slices.ContainsFunc(l.doubts, func(known *yamlfile.Problem) bool { return *known == *doubt }) {
		l.doubts = append(l.doubts, doubt)
	}
}

func (l *loader) compiler(scope script.Scope) tree.Compiler {
	return tree.Compiler{File: l.file, Scope: scope, Warn: l.warn}
}

// addFrom records the problems of another file. One that cannot be read at all
// is a problem of the place that names it.
func (l *loader) addFrom(node *yaml.Node, err error) {
	if _, placed := errors.AsType[*yamlfile.Problem](err); err != nil && !placed {
		err = l.file.Errorf(node, "%v; name a readable file, relative to this one", err)
	}
	l.file.Add(err)
}
