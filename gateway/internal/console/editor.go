package console

import (
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings"
)

// mappingEditor is the playground's copy of a mapping. It lives in the form alone:
// the gateway neither keeps it nor writes it to a file.
type mappingEditor struct {
	FileName, Text string
	// Edited says that Text is not that of the running mapping.
	Edited bool
	// Mapping is nil if Text has Problems.
	Mapping  *mappings.Mapping
	Problems []editProblem
	// Bases are the presets and files that Mapping extends.
	Bases []mappings.Source
}

// editProblem quotes its line, since a text field shows no line numbers.
type editProblem struct{ Text, Line string }

func newMappingEditor(running *mappings.Mapping, form url.Values) mappingEditor {
	source := running.Sources()[0]
	e := mappingEditor{FileName: filepath.Base(source.Path), Text: withPlainLineEnds(source.Text), Mapping: running}
	if text := withPlainLineEnds(form.Get("mapping")); form.Has("mapping") && !form.Has("reset") && text != e.Text {
		var err error
		e.Text, e.Edited = text, true
		e.Mapping, err = running.Edited(text)
		lines := strings.Split(text, "\n")
		for _, err := range yamlfile.Split(err) {
			shown := editProblem{Text: strings.TrimPrefix(err.Error(), filepath.Dir(source.Path)+string(filepath.Separator))}
			if p, ok := errors.AsType[*yamlfile.Problem](err); ok && p.Path == source.Path && 0 < p.Line && p.Line <= len(lines) {
				shown.Line = strings.TrimSpace(lines[p.Line-1])
			}
			e.Problems = append(e.Problems, shown)
		}
	}
	if e.Mapping != nil {
		e.Bases = e.Mapping.Sources()[1:]
	}
	return e
}

// withPlainLineEnds undoes what a browser does to every line break in a form.
func withPlainLineEnds(text string) string { return strings.ReplaceAll(text, "\r\n", "\n") }

// download also gives out a text with mistakes, so that no work is lost.
func (e *mappingEditor) download(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "application/yaml; charset=utf-8")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": e.FileName}))
	_, _ = io.WriteString(w, e.Text) // The visitor has left.
}
