package format

import (
	"slices"
	"strings"
	"testing"

	"ucrigw/mappings/internal/fault"
)

type readCase struct {
	format Format
	text   string
	// want is the value as JSON, or part of the error.
	want string
}

func readCases() []readCase {
	return slices.Concat(strictCases(), keyValueCases(), pagerCases(), wrappedCases())
}

func strictCases() []readCase {
	json, xml, csv, keyValue := Format{Kind: JSON}, Format{Kind: XML}, Format{Kind: CSV}, Format{Kind: KeyValue}
	positional := Format{Kind: CSV, Columns: []string{"nr", "_", "ort"}}
	const rows = `[{"nr":"007","ort":"Kiel"}]`
	return []readCase{
		{json, `{"a":21000000,"b":1.50,"c":1e3,"d":12345678901234567890123,"e":9007199254740993}` + "\x00", `{"a":21000000,"b":1.5,"c":1000,"d":"12345678901234567890123","e":9007199254740993}`},
		{json, `{"a":1,"a":2}`, "occurs twice"},
		{json, `{"a":"Geheim`, "ends too early"},
		{json, strings.Repeat("[", 9), "limit of 8"},

		{xml, `<?xml version="1.0" encoding="iso-8859-15"?><!DOCTYPE a><n:a xmlns:n="u" id="007"><b>1 </b><b><![CDATA[<2>]]></b><c/>x&amp;y<!-- z --></n:a>`,
			`{"a":{"#text":"x&y","@id":"007","b":["1","<2>"],"c":""}}`},
		{xml, `<!DOCTYPE a [<!ENTITY x SYSTEM "secret.txt">]><a>&x;</a>`, "never resolved"},
		{xml, `<!DOCTYPE a SYSTEM "a.dtd"><a>&x;</a>`, "not well-formed"},
		{xml, "<a>\n<Geheim></a>", "line 2: this is not well-formed"},
		{xml, `<a/><a/>`, "second root"},
		{xml, `<a/>Geheim`, "outside the root"},
		{xml, strings.Repeat("<a>", 9), "limit of 8"},
		{xml, "", "no XML element"},

		{csv, "nr,ort\n007,Kiel", rows},
		{csv, "nr;ort\r\n\r\n;\r\n 007 ;\"Kiel\"\r\n", rows},
		{csv, "nr\tort\t\n007\tKiel\t", rows},
		{csv, "sep=|\nnr|ort\n007|Kiel", rows},
		{csv, "Einsätze, Juli;\n\nnr;ort\n007;Kiel", rows},
		{csv, "Einsätze\nnr,ort\n007,Kiel", rows},
		{csv, "Export;04.07.2026;\nnr;ort;x\n007;Kiel;", "check the separator and the header row"},
		{csv, "nr;ort\n007;Kiel\nnr;ort", rows},
		{csv, "nr;lat\n1;54,3", `[{"lat":"54,3","nr":"1"}]`},
		{csv, "a,b;c\n1,2;3", "could be the separator"},
		{csv, "nr;ort\n007;Geheim;Nord", "in line 2 is 3, and of columns 2"},
		{csv, "nr;ort\n007", "in line 2 is 1"},
		{positional, "007;x;Kiel;Geheim", "is 4, and of columns 3; list every value under columns, with _"},
		{csv, "007;Geheim", "nothing else"},
		{csv, "nr;NR\n1;2", "twice"},
		{Format{Kind: CSV, Separator: ";"}, "nr,ort\n007,Kiel", "does not hold the separator"},
		{positional, "007;x;Kiel;", rows},
		{positional, "007,x,Kiel", rows},
		{positional, "Titel\nNR;egal;Ort\n007;x;Kiel", rows},
		{positional, "Geheim\n007;x;Kiel", "in line 1 is 1"},

		{keyValue, "Alarmfax\nnr = 007\r\nzeit=12:05\n\ntext=a=b\n  und mehr\n--- Mittel ---\nem=1\nEM=2", `{"em":["1","2"],"nr":"007","text":"a=b\nund mehr","zeit":"12:05"}`},
		{keyValue, "Ort : Kiel\nZeit: 12:05", `{"Ort":"Kiel","Zeit":"12:05"}`},
		{Format{Kind: KeyValue, Separator: "~~"}, "~~a~~1~~\n~~b~~~~\n~~c~~x\ny~~\n~~d~~1~~2~~", `{"a":"1","b":"","c":"x\ny","d":"1~~2"}`},
		{Format{Kind: KeyValue, Separator: "\t"}, "a\t1\nb\t", `{"a":"1","b":""}`},
		{Format{Kind: KeyValue, Separator: ": "}, "a: 1\nb: \nc:", `{"a":"1","b":"","c":""}`},
		{keyValue, "Geheim", "no line has the form"},

		{Format{Kind: Text}, "O\u0308l\u00a01", `"Öl 1"`},
		{Format{Kind: Text}, " \n a\r\nb \r\n\x00", `" a\nb"`},
	}
}

func TestRead(t *testing.T) {
	for _, c := range readCases() {
		c.format.MaxDepth = 8
		v, err := c.format.Read([]byte(c.text), nil)
		if err != nil {
			if !strings.Contains(err.Error(), c.want) || !strings.Contains(fault.Discreet(err), c.want) || strings.Contains(fault.Discreet(err), "Geheim") {
				t.Errorf("%q: got %q, and for logs %q, want %s", c.text, err, fault.Discreet(err), c.want)
			}
		} else if got, _ := MarshalJSON(v); got != c.want {
			t.Errorf("%q: got %s, want %s", c.text, got, c.want)
		}
	}
}

func fuzzRead(f *testing.F, kind Kind) {
	f.Helper()
	for _, c := range readCases() {
		if c.format.Kind == kind && len(c.text) < 1000 {
			f.Add([]byte(c.text), c.format.Separator, c.format.Columns != nil, c.format.Tolerant)
		}
	}
	f.Fuzz(func(t *testing.T, payload []byte, separator string, positional, tolerant bool) {
		format := Format{Kind: kind, Separator: separator, MaxDepth: 8, Tolerant: tolerant}
		if positional {
			format.Columns, format.Keys, format.Sections = []string{"a", "_", "b"}, []string{"Ort", "Text"}, []string{"Ziel"}
		}
		v, err := format.Read(payload, nil)
		if err != nil {
			return
		}
		text, err := MarshalJSON(v)
		if _, againErr := ParseJSON(text, 32); err != nil || againErr != nil {
			t.Fatalf("%#v is no value: %v, %v", v, err, againErr)
		}
	})
}

func FuzzReadJSON(f *testing.F)     { fuzzRead(f, JSON) }
func FuzzReadXML(f *testing.F)      { fuzzRead(f, XML) }
func FuzzReadCSV(f *testing.F)      { fuzzRead(f, CSV) }
func FuzzReadKeyValue(f *testing.F) { fuzzRead(f, KeyValue) }
