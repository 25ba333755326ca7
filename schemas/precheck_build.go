package schemas

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// The fields of a [jsonschema.Schema] that constrain nothing, and those that a precheck applies.
const (
	annotationFields = "DraftVersion Location ID Title Description Default Comment Examples"
	precheckedFields = `Types Enum Format Ref AllOf AnyOf
		Properties Required MinProperties AdditionalProperties UnevaluatedProperties
		MinItems MaxItems Extensions MinLength MaxLength Pattern Minimum Maximum`
)

// usesOnly reports whether s constrains by no other fields than these.
func usesOnly(s *jsonschema.Schema, fields string) bool {
	known := strings.Fields(annotationFields + " " + fields)
	for field, value := range reflect.ValueOf(s).Elem().Fields() {
		if field.IsExported() && !value.IsZero() && !slices.Contains(known, field.Name) {
			return false
		}
	}
	return true
}

func needsValidator(s *jsonschema.Schema) bool {
	_, additionalIsSchema := s.AdditionalProperties.(*jsonschema.Schema)
	includesItself := slices.Contains(withReferences(withReferences(nil, s.Ref), s.AllOf...), s)
	return additionalIsSchema || includesItself || !usesOnly(s, precheckedFields) ||
		slices.ContainsFunc(s.AnyOf, func(form *jsonschema.Schema) bool { return !usesOnly(form, "Required") })
}

// prechecks remembers each precheck by the schemas that it came from.
type prechecks map[string]*precheck

// of returns the precheck of a value that follows all of schemas. It must be called after [boundErrors].
func (made prechecks) of(schemas ...*jsonschema.Schema) *precheck {
	parts := withReferences(nil, schemas...)
	key := locations(parts)
	if p, met := made[key]; met || len(parts) == 0 || slices.ContainsFunc(parts, needsValidator) {
		return p
	}
	p := &precheck{
		parts: parts, object: true, array: true, text: true, number: true, integer: true,
		least: math.Inf(-1), most: math.Inf(1), members: map[string]member{},
	}
	made[key] = p

	properties, items := children(parts)
	bit := memberSet(1)
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		// Past the last bit, members are left to the validator.
		if bit != 0 && p.allParts(func(s *jsonschema.Schema) bool { return admits(s, name) }) {
			p.members[name] = member{bit, made.of(properties[name]...)}
			bit <<= 1
		}
	}
	p.items, p.required = made.of(items...), []memberSet{0}
	for _, part := range parts {
		p.narrow(part)
		p.requireOneOf(part)
		if len(part.AnyOf) > 0 {
			p.requireOneOf(part.AnyOf...)
		}
	}
	return p
}

// admits reports whether s surely lets an object have a member of this name.
func admits(s *jsonschema.Schema, name string) bool {
	declares := func(s *jsonschema.Schema) bool { return s.Properties[name] != nil }
	if s.AdditionalProperties == any(false) {
		return declares(s)
	}
	return s.UnevaluatedProperties == nil || slices.ContainsFunc(withReferences(nil, s), declares)
}

func (p *precheck) narrow(s *jsonschema.Schema) {
	allows := func(name string) bool { return s.Types == nil || slices.Contains(s.Types.ToStrings(), name) }
	// A precheck applies enum and format to texts only.
	plain := s.Enum == nil && s.Format == nil
	p.text = p.text && allows("string")
	p.object = p.object && plain && allows("object")
	p.array = p.array && plain && allows("array")
	p.number = p.number && plain && allows("number")
	p.integer = p.integer && plain && allows("integer")
	p.textHasRules = p.textHasRules || !plain || s.Pattern != nil || s.MinLength != nil || s.MaxLength != nil
	if s.Minimum != nil {
		least, _ := s.Minimum.Float64()
		p.least = max(p.least, least)
	}
	if s.Maximum != nil {
		most, _ := s.Maximum.Float64()
		p.most = min(p.most, most)
	}
}

// requireOneOf demands in addition all the members that one of the forms requires.
func (p *precheck) requireOneOf(forms ...*jsonschema.Schema) {
	var sets []memberSet
	for _, form := range forms {
		var own memberSet
		declared := true
		for _, name := range form.Required {
			own |= p.members[name].bit
			declared = declared && p.members[name].bit != 0
		}
		for i := 0; declared && i < len(p.required); i++ {
			sets = append(sets, p.required[i]|own)
		}
	}
	// Fewer choices only send more to the validator.
	const maxChoices = 64
	p.required = sets[:min(len(sets), maxChoices)]
}
