package script

import (
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/value"
)

// Trace records what expressions read of a payload. It knows blocks and lists by
// their identity, so it follows them through let, each and filter.
type Trace struct {
	roots []*place
	// byReading finds a root again when the same payload is read a second time.
	byReading map[any]*place
	places    map[any]*place
	missing   []tracedMiss

	// variables holds what each let and item was computed from.
	variables map[Slot][]string
	// origins is nil outside [Trace.Origins].
	origins []string
}

// Missing is a field that an expression asked for in vain.
type Missing struct {
	Path string
	// NearMiss is a path of the payload that may be the one meant.
	NearMiss string
}

// tracedMiss is a [Missing] with the place of the near miss, if that is in a payload.
type tracedMiss struct {
	Missing
	near *place
}

// NewTrace returns a trace that has seen nothing.
func NewTrace() *Trace {
	return &Trace{byReading: map[any]*place{}, places: map[any]*place{}, variables: map[Slot][]string{}}
}

// identity tells a block or list from every other. It is nil for other values.
func identity(v any) any {
	switch v := v.(type) {
	case map[string]any:
		return reflect.ValueOf(v).UnsafePointer()
	case []any:
		if len(v) > 0 {
			return &v[0]
		}
	}
	return nil
}

// Watch makes v a payload under that name. Values with an equal reading are the same payload.
func (t *Trace) Watch(name string, reading, v any) {
	root := t.byReading[reading]
	if root == nil {
		root = newPlace(nil, name, v)
		t.byReading[reading] = root
	}
	// The root of the latest reading comes last.
	t.roots = append(slices.DeleteFunc(t.roots, func(other *place) bool { return other == root }), root)
	if t.places[identity(v)] == nil {
		t.register(root, v)
	}
}

func (t *Trace) register(p *place, v any) {
	id := identity(v)
	if id == nil || p == nil {
		return
	}
	t.places[id] = p
	if block, ok := v.(map[string]any); ok {
		for name, member := range block {
			t.register(p.field(name), member)
		}
		return
	}
	for i, entry := range value.List(v) {
		t.register(p.entry(i), entry)
	}
}

// Origins runs compute, and returns the paths that it has read, without the blocks on the way to them.
func (t *Trace) Origins(compute func()) []string {
	t.origins = []string{}
	compute()
	all := t.origins
	t.origins = nil
	return slices.DeleteFunc(slices.Clone(all), func(path string) bool {
		return slices.ContainsFunc(all, func(other string) bool {
			return strings.HasPrefix(other, path+".") || strings.HasPrefix(other, path+"[")
		})
	})
}

// SetOrigins says what a variable was computed from, and returns what held before.
// Without origins, a variable is its own.
func (t *Trace) SetOrigins(slot Slot, origins []string) (before []string) {
	before, t.variables[slot] = t.variables[slot], origins
	return before
}

// ForgetOrigins is for the next rule, whose variables have other slots.
func (t *Trace) ForgetOrigins() { clear(t.variables) }

func (t *Trace) addOrigins(paths ...string) {
	const maxOrigins = 32
	for _, path := range paths {
		if t.origins != nil && len(t.origins) < maxOrigins && !slices.Contains(t.origins, path) {
			t.origins = append(t.origins, path)
		}
	}
}

func (t *Trace) reach(p *place) {
	if p == nil {
		return
	}
	if p.reached = true; t.origins != nil {
		t.addOrigins(p.path())
	}
}

func (t *Trace) noteVariable(p *path, v any) {
	switch known, origins := t.places[identity(v)], t.variables[p.slot]; {
	case known != nil && len(p.steps) == 0:
		t.reach(known)
	case known != nil:
	case origins != nil:
		t.addOrigins(origins...)
	default:
		t.addOrigins(p.source)
	}
}

// noteField follows [access.field].
func (t *Trace) noteField(of string, from, key any) {
	p := t.places[identity(from)]
	if list, isList := from.([]any); isList {
		if i, err := value.Int(key); err == nil && p != nil && -len(list) <= i && i < len(list) {
			t.reach(p.entry((i + len(list)) % len(list)))
		}
		return
	}
	block, isBlock := from.(map[string]any)
	name, err := value.Text(key)
	if !isBlock || err != nil || name == "" || key == 0 || key == -1 {
		return
	}
	names := []string{name}
	if _, exact := block[name]; !exact {
		names = slices.Sorted(maps.Keys(block))
	}
	switch i := slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) }); {
	case i < 0:
		t.noteMissing(of, name, names, p)
	case p != nil:
		t.reach(p.field(names[i]))
	}
}

// noteMissing gets no block for one that a function has made, in which only a slip is of interest.
func (t *Trace) noteMissing(of, name string, siblings []string, block *place) {
	const maxMissing = 100
	if block != nil {
		block.searched = true
	}
	missing := tracedMiss{Missing: Missing{Path: FieldPath(of, name)}}
	if len(t.missing) == maxMissing || slices.ContainsFunc(t.missing, func(other tracedMiss) bool { return other.Path == missing.Path }) {
		return
	}
	if meant := yamlfile.Suggest(name, siblings); meant != "" {
		missing.NearMiss = FieldPath(of, meant)
		if block != nil {
			missing.near = block.field(meant)
		}
	} else if block == nil {
		return
	} else if elsewhere := block.findNearby(name); elsewhere != nil {
		missing.NearMiss, missing.near = elsewhere.path(), elsewhere
	}
	t.missing = append(t.missing, missing)
}

// noteCall takes a block or list for read as a whole, unless the function only picks from it.
func (t *Trace) noteCall(name string, args []any, result any) {
	switch name {
	case "first", "last", "take", "get", "list", "len", "type", "keys", "values", "concat", "flatten", "reverse", "uniq":
	case "parse", "fromJSON":
		label := "parsed"
		if others := len(slices.DeleteFunc(slices.Clone(t.roots), func(p *place) bool { return !strings.HasPrefix(p.name, label) })); others > 0 {
			label += strconv.Itoa(others + 1)
		}
		if identity(result) != nil {
			t.Watch(label, Spell(args), result)
		}
	default:
		for _, arg := range args {
			t.Use(arg)
		}
	}
}

// Use notes that all of a value has gone into a result.
func (t *Trace) Use(v any) {
	if p := t.places[identity(v)]; p != nil {
		p.used = true
	}
}

// Missing lists the fields that were asked for in vain, each once. A single value
// that an expression reads under its own name is no near miss.
func (t *Trace) Missing() []Missing {
	all := make([]Missing, len(t.missing))
	for i, field := range t.missing {
		all[i] = field.Missing
		if field.near != nil && field.near.reached && len(field.near.children) == 0 {
			all[i].NearMiss = ""
		}
	}
	return all
}
