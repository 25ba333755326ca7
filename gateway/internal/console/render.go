package console

import (
	"bytes"
	"fmt"
	"html/template"
	"net/http"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/language"
	"gopkg.in/yaml.v3"

	"ucrigw/gateway/internal/admin"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/schemas"
)

const languageCookie = "ucrigw-language"

// texts holds each text by its key and its language.
type texts map[string]map[adminapi.Language]string

func readTexts() (texts, error) {
	source, err := files.ReadFile("text.yaml")
	if err != nil {
		return nil, err
	}
	var all texts
	err = yaml.Unmarshal(source, &all)
	return all, err
}

func parsePages() (map[adminapi.Language]*template.Template, error) {
	all, err := readTexts()
	if err != nil {
		return nil, err
	}
	pages := map[adminapi.Language]*template.Template{}
	for lang, dateLayout := range map[adminapi.Language]string{adminapi.English: time.DateOnly, adminapi.German: "02.01.2006"} {
		format := func(layout string) func(time.Time) string {
			return func(t time.Time) string { return t.Local().Format(layout) }
		}
		pages[lang], err = template.New("").Funcs(template.FuncMap{
			"t":        all.translator(lang),
			"date":     format(dateLayout),
			"moment":   format(dateLayout + " 15:04:05 MST"),
			"instant":  format(dateLayout + " 15:04:05.000"),
			"age":      func(t time.Time) string { return adminapi.Age(time.Since(t)) },
			"summary":  func(f adminapi.Finding) string { return f.Summary(lang) },
			"receipt":  func(t *adminapi.Timeline) string { return t.ReceiptSummary(lang) },
			"explain":  func(reason string) string { return adminapi.CauseOf(reason).Text(lang) },
			"seconds":  func(s float64) string { return seconds(s, lang) },
			"readable": display.Readable,
			"join":     strings.Join,
			"pretty":   pretty,
			"text":     func(payload []byte) string { return string(payload) },
		}).ParseFS(files, "pages/*.html")
		if err != nil {
			return nil, err
		}
	}
	return pages, nil
}

// translator returns plain text, which the templates escape like any other. A
// key with the ending ".one" is preferred where the first value is 1.
func (all texts) translator(lang adminapi.Language) func(key string, values ...any) (string, error) {
	return func(key string, values ...any) (string, error) {
		if singular, found := all[key+".one"][lang]; found && len(values) > 0 && values[0] == 1 {
			return fmt.Sprintf(singular, values...), nil
		}
		text, found := all[key][lang]
		if !found {
			return "", fmt.Errorf("there is no text %q in %s", key, lang)
		}
		return fmt.Sprintf(text, values...), nil
	}
}

// pretty indents JSON without changing a value, and leaves other text as it is.
// Its limits keep a hostile payload from making a page of gigabytes.
func pretty(text string) string {
	const maxBytes, maxDepth = 256 << 10, 16
	if len(text) > maxBytes {
		return display.Readable(text[:maxBytes]) + "\n…"
	}
	value := jsontext.Value(text)
	if _, err := schemas.Decode(value, maxDepth); err != nil || value.Indent(jsontext.WithIndent("  ")) != nil {
		return display.Readable(text)
	}
	return display.Readable(string(value))
}

// language is the one that the visitor chose, or else the browser's.
func (v *visit) language() adminapi.Language {
	if chosen := adminapi.Language(v.r.URL.Query().Get("lang")); chosen == adminapi.English || chosen == adminapi.German {
		const year = 365 * 24 * 60 * 60
		http.SetCookie(v.w, &http.Cookie{Name: languageCookie, Value: string(chosen), Path: "/", MaxAge: year, HttpOnly: true, SameSite: http.SameSiteLaxMode})
		return chosen
	}
	var remembered string
	if cookie, err := v.r.Cookie(languageCookie); err == nil {
		remembered = cookie.Value
	}
	offered := language.NewMatcher([]language.Tag{language.English, language.German})
	_, index := language.MatchStrings(offered, remembered, v.r.Header.Get("Accept-Language"))
	return []adminapi.Language{adminapi.English, adminapi.German}[index]
}

// frame is what a template gets.
type frame struct {
	// Name is the template's.
	Name     string
	Language adminapi.Language
	// Translated is this page in the other language.
	Translated string
	// Section is the first part of the path, and marks the menu.
	Section string
	// Gateway is its name, once someone has logged in.
	Gateway string
	Session *admin.Session
	Page    any
}

func (c *console) render(v *visit, status int, name string, page any) {
	f := frame{Name: name, Language: v.language(), Session: v.session, Page: page}
	f.Section, _, _ = strings.Cut(strings.TrimPrefix(v.r.URL.Path, "/"), "/")
	if v.session != nil {
		f.Gateway = c.service.Config().UCRM.Name
	}
	separator, other := "?", adminapi.German
	if f.Translated = localPath(v.here()); strings.Contains(f.Translated, "?") {
		separator = "&"
	}
	if f.Language == adminapi.German {
		other = adminapi.English
	}
	f.Translated += separator + "lang=" + string(other)

	var html bytes.Buffer
	pages, err := c.pages()
	if err == nil {
		err = pages[f.Language].ExecuteTemplate(&html, name, f)
	}
	if err != nil {
		http.Error(v.w, "this page is broken, which is a fault in ucrigw: "+err.Error(), http.StatusInternalServerError)
		return
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = html.WriteTo(v.w) // The visitor has left.
}

// show renders a page, unless there is an error to return.
func (c *console) show(v *visit, name string, page any, err error) error {
	if err == nil {
		c.render(v, http.StatusOK, name, page)
	}
	return err
}
