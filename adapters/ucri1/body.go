package ucri1

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"ucrigw/internal/textfile"
)

// quotedTime finds a time inside a second pair of quotes, escaped or not.
var quotedTime = regexp.MustCompile(`"(?:\\"|\\u0022|")(\d{4}-\d\d-\d\d[-+:.,\dTZ ]*)(?:\\"|\\u0022|")"`)

// document is a JSON body with the slips of UCRI 1 taken out.
type document struct {
	value any
	// payload is the body as it came, unless a slip had to be mended.
	payload []byte
}

// readDocument returns errors that quote nothing of the body.
func readDocument(body []byte) (document, error) {
	text, err := textfile.Decode(body)
	if err != nil {
		return document{}, fmt.Errorf("the body is no text: %w", err)
	}
	d := document{payload: quotedTime.ReplaceAll([]byte(text), []byte(`"$1"`))}
	if len(bytes.TrimSpace(d.payload)) == 0 {
		d.payload = []byte("{}")
	}
	decoder := json.NewDecoder(bytes.NewReader(d.payload))
	decoder.UseNumber()
	err = decoder.Decode(&d.value)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return d, fmt.Errorf("the body is not valid JSON at byte %d", syntax.Offset)
	}
	if err != nil {
		return d, errors.New("the body is JSON that breaks off")
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return d, errors.New("the body goes on after its JSON")
	}
	var changed bool
	if d.value = unwrapCollections(d.value, &changed); changed {
		d.payload = encode(d.value)
	}
	return d, nil
}

// readObject is readDocument for a body that must be one object.
func readObject(body []byte) (object, []byte, error) {
	d, err := readDocument(body)
	fields, isObject := d.value.(map[string]any)
	if err == nil && !isObject {
		err = errors.New("the body is no JSON object")
	}
	return fields, d.payload, err
}

// unwrapCollections makes a plain list of each {"itemcollection": [{"item": …}]}.
func unwrapCollections(v any, changed *bool) any {
	switch v := v.(type) {
	case []any:
		for i := range v {
			v[i] = unwrapCollections(v[i], changed)
		}
	case map[string]any:
		if key, found := object(v).key("itemcollection"); found {
			*changed = true
			items := []any{}
			for _, entry := range listOf(v[key]) {
				if item := objectOf(entry).get("item"); item != nil {
					entry = item
				}
				items = append(items, unwrapCollections(entry, changed))
			}
			return items
		}
		for name := range v {
			v[name] = unwrapCollections(v[name], changed)
		}
	}
	return v
}

// encode is for values that were decoded from JSON, or hold only text and numbers. Those always encode.
func encode(v any) []byte {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(v)
	return bytes.TrimSpace(text.Bytes())
}

// object is a JSON object whose names match exactly, or else without regard to letter case.
type object map[string]any

func objectOf(v any) object {
	fields, _ := v.(map[string]any)
	return fields
}

// listOf takes a single value for a list of one.
func listOf(v any) []any {
	if list, isList := v.([]any); isList || v == nil {
		return list
	}
	return []any{v}
}

func (o object) key(name string) (string, bool) {
	if _, found := o[name]; found {
		return name, true
	}
	for _, key := range slices.Sorted(maps.Keys(o)) {
		if strings.EqualFold(key, name) {
			return key, true
		}
	}
	return name, false
}

func (o object) get(name string) any {
	key, _ := o.key(name)
	return o[key]
}

// text is empty unless the field is text or a number.
func (o object) text(name string) string {
	switch v := o.get(name).(type) {
	case string:
		return strings.TrimSpace(v)
	case json.Number:
		return v.String()
	}
	return ""
}

func (o object) appendix(key string) string {
	for _, entry := range listOf(o.get("appendices")) {
		if entry := objectOf(entry); strings.EqualFold(entry.text("key"), key) && entry.text("value") != "" {
			return entry.text("value")
		}
	}
	return ""
}

// requestIDs returns those of an incident's resource requests.
func (o object) requestIDs() []string {
	var ids []string
	for _, request := range listOf(o.get("requestedResources")) {
		if id := objectOf(request).text("requestId"); id != "" {
			ids = append(ids, id)
		}
	}
	return ids
}
