package wire

import (
	"bytes"
	"iter"
	"math"
	"strconv"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"ucrigw/ucrm/ucri"
)

// Object is JSON text that has passed its schema, so a member is either of the
// type asked for or absent. Any other value than an object has no members.
type Object []byte

// member is a part of an object, as the sender wrote it.
type member struct {
	name  string
	value value
}

// value is the JSON text of a member, and nil if there is none.
type value []byte

func (o Object) members() iter.Seq[member] {
	return func(yield func(member) bool) {
		decoder := jsontext.NewDecoder(bytes.NewBuffer(o), jsontext.AllowDuplicateNames(true))
		if token, _ := decoder.ReadToken(); token.Kind() != '{' {
			return
		}
		for decoder.PeekKind() == '"' {
			token, _ := decoder.ReadToken()
			name := token.String()
			text, _ := decoder.ReadValue()
			end := int(decoder.InputOffset())
			if !yield(member{name, value(o[end-len(text) : end])}) {
				return
			}
		}
	}
}

func (o Object) find(name string) value {
	for m := range o.members() {
		if m.name == name {
			return m.value
		}
	}
	return nil
}

// Object returns a member that is an object.
func (o Object) Object(name string) Object { return Object(o.find(name)) }

// Text returns a member that is a string.
func (o Object) Text(name string) string { return o.find(name).text() }

// OIDs returns a member that is a list of OIDs.
func (o Object) OIDs(name string) []ucri.OID { return o.find(name).oids() }

// Integer returns a member that is an integer, which may be spelt 60.0 or 6e1.
// One that is too large for any count is cut down to one that still is.
func (o Object) Integer(name string, absent int64) int64 { return o.find(name).integer(absent) }

func (v value) text() string {
	if len(v) == 0 || v[0] != '"' {
		return ""
	}
	if bytes.IndexByte(v, '\\') < 0 {
		return string(v[1 : len(v)-1])
	}
	text, _ := jsontext.AppendUnquote(nil, v)
	return string(text)
}

func (v value) oids() (oids []ucri.OID) {
	_ = json.Unmarshal(v, &oids)
	return oids
}

func (v value) integer(absent int64) int64 {
	if v == nil {
		return absent
	}
	if exact, err := strconv.ParseInt(string(v), 10, 64); err == nil {
		return exact
	}
	const huge = math.MaxInt64 / 2
	rounded, _ := strconv.ParseFloat(string(v), 64)
	return int64(max(-huge, min(rounded, huge)))
}
