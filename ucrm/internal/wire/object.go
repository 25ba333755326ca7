package wire

import (
	"encoding/json"
	"math"

	"ucrigw/ucrm/ucri"
)

// Object is decoded JSON that has passed its schema, so a member is either of
// the type asked for or absent.
type Object map[string]any

// AsObject returns value as an Object, which is empty if value is something else.
func AsObject(value any) Object {
	object, _ := value.(map[string]any)
	return object
}

// Object returns a member that is an object.
func (o Object) Object(name string) Object { return AsObject(o[name]) }

// Text returns a member that is a string.
func (o Object) Text(name string) string {
	text, _ := o[name].(string)
	return text
}

// OIDs returns a member that is a list of OIDs.
func (o Object) OIDs(name string) []ucri.OID {
	items, _ := o[name].([]any)
	oids := make([]ucri.OID, len(items))
	for i, item := range items {
		text, _ := item.(string)
		oids[i] = ucri.OID(text)
	}
	return oids
}

// Integer returns a member that is an integer, which may be spelt 60.0 or 6e1.
// One that is too large for any count is cut down to one that still is.
func (o Object) Integer(name string, absent int64) int64 {
	number, ok := o[name].(json.Number)
	if !ok {
		return absent
	}
	if exact, err := number.Int64(); err == nil {
		return exact
	}
	const huge = math.MaxInt64 / 2
	rounded, _ := number.Float64()
	return int64(max(-huge, min(rounded, huge)))
}
