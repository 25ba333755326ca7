// Package value defines what expressions work on, and converts between its kinds.
//
// A value is nil, a bool, int, float64, string, time.Time, time.Duration, []any
// or map[string]any. What a rule writes may also hold an [Object].
package value

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"ucrigw/mappings/internal/fault"
)

// TextKey holds the text of a block that also has fields: an XML element with
// attributes or children, a section of key-value text, or an HTML page.
const TextKey = "#text"

// ErrorKey says why a block lacks its text, as an attachment does that cannot
// be read. Asking such a block for its text is an error.
const ErrorKey = "#error"

// ScanKey is true beside [ErrorKey] if the attachment is a scanned document.
const ScanKey = "scan"

// Member is a field of an [Object].
type Member struct {
	Name  string
	Value any
}

// Object is a block of fields that keeps their order.
type Object []Member

// Get returns the value of a field, or nil.
func (o Object) Get(name string) any {
	for _, member := range o {
		if member.Name == name {
			return member.Value
		}
	}
	return nil
}

// AsObject returns the fields of an Object, or those of a map by name.
func AsObject(v any) (Object, bool) {
	switch v := v.(type) {
	case Object:
		return v, true
	case map[string]any:
		object := make(Object, 0, len(v))
		for name, member := range v {
			object = append(object, Member{name, member})
		}
		slices.SortFunc(object, func(a, b Member) int { return strings.Compare(a.Name, b.Name) })
		return object, true
	}
	return nil, false
}

// Plain returns v with maps in place of Objects.
func Plain(v any) any {
	switch v := v.(type) {
	case Object:
		plain := make(map[string]any, len(v))
		for _, member := range v {
			plain[member.Name] = Plain(member.Value)
		}
		return plain
	case []any:
		plain := make([]any, len(v))
		for i, item := range v {
			plain[i] = Plain(item)
		}
		return plain
	}
	return v
}

// Blank reports whether v is nil or text without a visible character.
func Blank(v any) bool {
	text, isText := v.(string)
	return v == nil || isText && Trim(text) == ""
}

// Scalar returns the text of a block that has one, and any other value as it
// is. So a rule works whether or not an element comes with attributes or markup.
func Scalar(v any) any {
	element, ok := v.(map[string]any)
	if !ok || len(element) == 0 {
		return v
	}
	if text, ok := element[TextKey].(string); ok {
		return text
	}
	for name := range element {
		if name != TextKey && !strings.HasPrefix(name, "@") {
			return v
		}
	}
	return element[TextKey]
}

// Text writes a single value, and nil as "". Numbers get no exponent.
func Text(v any) (string, error) {
	switch v := Scalar(v).(type) {
	case nil:
		return "", nil
	case string:
		return v, nil
	case int:
		return strconv.Itoa(v), nil
	case bool:
		return strconv.FormatBool(v), nil
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return "", errNotFinite()
		}
		return strconv.FormatFloat(v, 'f', -1, 64), nil
	case time.Time:
		return v.UTC().Format(time.RFC3339Nano), nil
	case time.Duration:
		return v.String(), nil
	case []any:
		return "", fault.New(`a single value is needed, but this is a list of %d; pick one with first(…), or use join(…, ", ")`, len(v))
	default:
		block, _ := Plain(v).(map[string]any)
		names := QuoteNames(slices.Sorted(maps.Keys(block)))
		return "", fault.New("a single value is needed, but this is a block; name one of its fields%s", fault.Detail(": "+names))
	}
}

// Trimmed is [Text] without outer blanks.
func Trimmed(v any) (string, error) {
	text, err := Text(v)
	return Trim(text), err
}

// QuoteNames lists the first names, for an error.
func QuoteNames(names []string) string {
	const most = 20
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fault.Describe(name))
	}
	if len(names) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}

// List returns a list as it is, nothing for a blank, and anything else as a list of one.
func List(v any) []any {
	if list, ok := v.([]any); ok || Blank(v) {
		return list
	}
	return []any{v}
}

// Yes reads a truth value. A blank gives nil.
func Yes(v any) (any, error) {
	if _, ok := v.(bool); ok {
		return v, nil
	}
	text, err := Trimmed(v)
	if text == "" {
		return nil, err
	}
	switch strings.ToLower(text) {
	case "1", "true", "ja", "j", "yes", "y", "wahr", "on", "x":
		return true, nil
	case "0", "false", "nein", "n", "no", "falsch", "off":
		return false, nil
	}
	return nil, fault.New(`%s is neither yes nor no; compare it with == or != nil, or translate it with a table`, fault.Value(v))
}

// Normal removes the differences that nobody can see: an umlaut in two parts,
// and a space that does not break.
func Normal(text string) string {
	return norm.NFC.String(strings.ReplaceAll(text, "\u00a0", " "))
}

// Fold returns what texts have in common that differ only in letter case, outer
// blanks and invisible characters.
func Fold(text string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII && unicode.Is(unicode.Cf, r) {
			return -1
		}
		return unicode.ToLower(unicode.ToUpper(r))
	}, Trim(Normal(text)))
}

// Trim removes outer blanks, and the NULs that fill a field of fixed width.
func Trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return r == 0 || unicode.IsSpace(r) })
}
