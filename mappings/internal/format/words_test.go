package format

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"mime/quotedprintable"
	"net/url"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"pgregory.net/rapid"

	"ucrigw/internal/test/testenv/seeded"
)

func TestMain(m *testing.M) { seeded.Main(m) }

// freeText is what a dispatcher types: numbered words, among signs that mean something to some format.
func freeText(t *rapid.T) (text string, words []string) {
	signs := rapid.SampledFrom([]string{
		" ", " ", "\n", "\n", ": ", "=", "; ", ", ", "\t", "   ", ` "`, `" `, "\"\n", " & ", " < ", " > ", " 12:05 ", " % ", " + ", " \\ ", "|", "~~",
		"\n** ", " **\n", "\n#", "\n-- ", "\n[", "]\n", "\n------ ", " ------\n", "\n\n", "\nOrt: ", " Ort: ", "\nZIEL\n",
	})
	for i := range rapid.IntRange(1, 12).Draw(t, "words") {
		word := fmt.Sprintf("%s%dx", rapid.SampledFrom([]string{"Tür", "Hund", "groß"}).Draw(t, "word"), i)
		text, words = text+signs.Draw(t, "sign")+word, append(words, word)
	}
	return text + signs.Draw(t, "sign"), words
}

// carrier puts free text into a payload as a sender of that format does, carefully or not.
type carrier struct {
	format Format
	wrap   func(text string) string
}

func carriers() []carrier {
	between := func(before, after string, escape ...func(string) string) func(string) string {
		return func(text string) string {
			for _, apply := range escape {
				text = apply(text)
			}
			return before + text + after
		}
	}
	asJSON := func(text string) string { quoted, _ := json.Marshal(text); return string(quoted) }
	asCSV := func(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }
	asMarkup := strings.NewReplacer("\n", "<br>", ", ", ", <i>und</i> ").Replace
	asCells := strings.NewReplacer("\n", "<tr><td>", "\t", "<td>", "|", "<table>").Replace
	asANSI := func(text string) string { raw, _ := charmap.Windows1252.NewEncoder().String(text); return raw }
	asBase64 := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	asQuotedPrintable := func(text string) string {
		var out bytes.Buffer
		w := quotedprintable.NewWriter(&out)
		_, _ = w.Write([]byte(text))
		_ = w.Close()
		return out.String()
	}
	const encoded = "From: a@example.org\nContent-Transfer-Encoding: "
	columns := []string{"nr", "ort", "text"}
	listed := Format{Kind: KeyValue, Keys: []string{"Ort", "Text"}, Sections: []string{"Ziel"}}
	return []carrier{
		{Format{Kind: Text}, between("", "", asANSI)},
		{Format{Kind: Text}, gzipped},
		{Format{Kind: JSON}, between("\x00\x00\x00\x00\x07{\"text\":", "}", asJSON)},
		{Format{Kind: JSONLines}, between("{}\n{\"text\":", "}\n", asJSON)},
		{Format{Kind: XML}, between("<e><text>", "</text></e>", asMarkup)},
		{Format{Kind: XML}, between(`<e text="`, `"/>`, html.EscapeString)},
		{Format{Kind: CSV, Separator: ";"}, between("nr;text\n1;", "", asCSV)},
		{Format{Kind: CSV, Separator: ";", Columns: columns}, between("F1;Markt;", "")},
		{Format{Kind: Line, Separator: ";", Columns: columns}, between("F1;", "")},
		{Format{Kind: KeyValue, Separator: ":"}, between("Text: ", "\nOrt: Kiel")},
		{Format{Kind: KeyValue, Separator: "="}, between("", "\nOrt=Kiel")},
		{Format{Kind: KeyValue}, between("Nr: 1\n----- BEMERKUNG -----\n", "\n----- ENDE -----")},
		{Format{Kind: KeyValue, Separator: "~~"}, between("~~Text~~", "~~\n~~Ort~~Kiel~~")},
		{listed, between("Text: ", "\nOrt: Kiel")},
		{Format{Kind: Form}, between("nr=1&text=", "", url.QueryEscape)},
		{Format{Kind: Form}, between("text=", "&nr=1")},
		{Format{Kind: HTML}, between("<table><tr><td>Text:<td>", "</table>", asMarkup, asCells)},
		{Format{Kind: Mail}, between("Subject: Alarm\n\n", "")},
		{Format{Kind: Mail}, between(encoded+"quoted-printable\n\n", "", asQuotedPrintable)},
		{Format{Kind: Mail}, between(encoded+"base64\nContent-Type: application/pdf\n\n", "", asANSI, pdfOf, asBase64)},
		{Format{Kind: PDF}, between("", "", asANSI, pdfOf)},
	}
}

func TestEveryWordOfFreeTextIsRead(t *testing.T) {
	for _, kind := range Kinds() {
		if !slices.ContainsFunc(carriers(), func(c carrier) bool { return c.format.Kind == Kind(kind) }) {
			t.Errorf("no carrier has the format %s", kind)
		}
	}
	rapid.Check(t, func(rt *rapid.T) {
		text, words := freeText(rt)
		for _, c := range carriers() {
			c.format.Tolerant, c.format.MaxDepth = true, 64
			payload := c.wrap(text)
			v, err := c.format.Read([]byte(payload), nil)
			if err != nil {
				rt.Fatalf("%s refuses %q: %v", c.format.Kind, payload, err)
			}
			got, _ := MarshalJSON(v)
			for _, word := range words {
				if !strings.Contains(got, word) {
					rt.Fatalf("%s loses %s of %q: %s", c.format.Kind, word, payload, got)
				}
			}
		}
	})
}
