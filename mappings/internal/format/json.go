package format

import (
	"encoding/json"
	"strconv"
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// ParseJSON reads JSON. A whole number too long for an int becomes its digits as text.
func ParseJSON(text string, maxDepth int) (any, error) {
	decoded, err := schemas.Decode([]byte(text), maxDepth)
	if err != nil {
		return nil, fault.New("%s", err.Error())
	}
	return convertNumbers(decoded), nil
}

func convertNumbers(v any) any {
	switch container := v.(type) {
	case json.Number:
		return convertNumber(string(container))
	case map[string]any:
		for name, member := range container {
			if number, ok := member.(json.Number); ok {
				container[name] = convertNumber(string(number))
			} else {
				convertNumbers(member)
			}
		}
	case []any:
		for i, item := range container {
			container[i] = convertNumbers(item)
		}
	}
	return v
}

func convertNumber(text string) any {
	if number, ok := value.ParseNumber(text); ok {
		return number
	}
	if f, err := strconv.ParseFloat(text, 64); err == nil && strings.ContainsAny(text, "eE") {
		if number, err := value.FromFloat(f); err == nil {
			return number
		}
	}
	return text
}

// MarshalJSON writes a value as compact JSON in UTF-8.
func MarshalJSON(v any) (string, error) {
	w, _ := jsonWriters.Get().(*writer)
	defer jsonWriters.Put(w)
	w.out, w.replaced = w.out[:0], 0
	err := w.json(v)
	return string(w.out), err
}

// jsonWriters saves each message a buffer.
var jsonWriters = sync.Pool{New: func() any { return &writer{Format: &Format{}} }}

func (w *writer) json(v any) error {
	if object, ok := value.AsObject(v); ok {
		return w.jsonObject(object)
	}
	if list, ok := v.([]any); ok {
		w.write("[")
		for i, item := range list {
			if i > 0 {
				w.write(",")
			}
			if err := w.json(item); err != nil {
				return err
			}
		}
		w.write("]")
		return nil
	}
	text, err := value.Text(v)
	switch v.(type) {
	case nil:
		w.write("null")
	case bool, int, float64:
		w.write(text)
	default:
		w.jsonString(text)
	}
	return err
}

func (w *writer) jsonObject(object value.Object) error {
	w.write("{")
	first := true
	for _, member := range object {
		if member.Value == nil {
			continue
		}
		if !first {
			w.write(",")
		}
		first = false
		w.jsonString(member.Name)
		w.write(":")
		if err := w.json(member.Value); err != nil {
			return inField(member.Name, err)
		}
	}
	w.write("}")
	return nil
}

func (w *writer) jsonString(text string) {
	// The only error is for invalid UTF-8, which transliterate has replaced.
	w.out, _ = jsontext.AppendQuote(w.out, w.transliterate(text))
}
