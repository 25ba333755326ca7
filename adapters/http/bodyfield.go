package http

import (
	"bytes"
	"net/url"
	"regexp"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

// maxFieldMatches keeps one body from holding many guesses.
const maxFieldMatches = 3

// bodyField finds a secret in a JSON or form body. It does not parse the body,
// so that one with a fault elsewhere is still kept as its caller's dead letter.
type bodyField struct{ inJSON, inForm *regexp.Regexp }

func newBodyField(name string) *bodyField {
	return &bodyField{
		inJSON: regexp.MustCompile(`"` + regexp.QuoteMeta(name) + `"\s*:\s*("(?:[^"\\]|\\.)*")`),
		inForm: regexp.MustCompile(`(?:^|&)` + regexp.QuoteMeta(url.QueryEscape(name)) + `=([^&\r\n]*)`),
	}
}

// cut returns body with the field emptied, if that holds a value which matches.
func (f *bodyField) cut(body []byte, matches func(string) bool) (rest []byte, found bool) {
	for _, at := range f.inJSON.FindAllSubmatchIndex(body, maxFieldMatches) {
		if value, err := jsontext.AppendUnquote(nil, body[at[2]:at[3]]); err == nil && matches(string(value)) {
			return slices.Concat(body[:at[2]], []byte(`""`), body[at[3]:]), true
		}
	}
	if at := f.inForm.FindSubmatchIndex(body); at != nil && matchesEncoded(string(body[at[2]:at[3]]), matches) {
		return slices.Concat(body[:at[2]], body[at[3]:]), true
	}
	return nil, false
}

// matchesEncoded tries a value of a query or form. People paste keys there without encoding their + and %.
func matchesEncoded(value string, matches func(string) bool) bool {
	decoded, err := url.QueryUnescape(value)
	return err == nil && matches(decoded) || matches(value)
}

// withField returns a JSON object with one more field at its start.
func withField(object []byte, name, value string) []byte {
	_, rest, _ := bytes.Cut(object, []byte("{"))
	// Bytes that are no UTF-8 are replaced, which is all that the errors say.
	result, _ := jsontext.AppendQuote([]byte("{"), name)
	result, _ = jsontext.AppendQuote(append(result, ':'), value)
	if !bytes.HasPrefix(bytes.TrimSpace(rest), []byte("}")) {
		result = append(result, ',')
	}
	return append(result, rest...)
}
