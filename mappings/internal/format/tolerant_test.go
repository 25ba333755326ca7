package format

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

func gzipped(text string) string {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

// pdfOf draws each line of text, which is in Windows-1252, below the last.
func pdfOf(text string) string {
	content := "BT /F 10 Tf 12 TL"
	for line := range strings.SplitSeq(text, "\n") {
		content += fmt.Sprintf(" <%x> '", line)
	}
	return "%PDF-1.4\n1 0 obj <</Type/Catalog/Pages <</Kids[<</Contents 2 0 R>>]>>>> endobj\n2 0 obj <<>> stream\n" + content + "\nendstream endobj\n%%EOF"
}

func keyValueCases() []readCase {
	guessed := Format{Kind: KeyValue, Tolerant: true}
	listed := Format{Kind: KeyValue, Keys: []string{"Straße", "Haus-Nr.", "Ort", "Text"}, Sections: []string{"Ziel"}}
	return []readCase{
		{guessed, "Alarmfax\nNr: 1\n----- A -----\nName: x\n----- B -----\nName: y\nHof\n----- ENDE -----",
			`{"#rest":"Alarmfax","A":{"#text":"Name: x","Name":"x"},"B":{"#text":"Name: y\nHof","Name":"y\nHof"},"ENDE":"","Name":["x","y\nHof"],"Nr":"1"}`},
		{guessed, "Text: Sturz\nRR=90", `{"Text":"Sturz\nRR=90"}`},
		{guessed, "[Ort]\nOrt=Kiel", `{"Ort":"Kiel","[Ort]":{"#text":"Ort=Kiel","Ort":"Kiel"}}`},
		{guessed, "Text: a\n*** VORSICHT HUND ***\nOrt: Kiel\n[Schlüssel beim Nachbarn]\nNr: 1", `{"Nr":"1","Ort":"Kiel\n[Schlüssel beim Nachbarn]","Text":"a\n*** VORSICHT HUND ***"}`},
		{guessed, "Text: a\n--- Hund ---\n-----\n** Achtung: Gas **\nsiehe https://example.org\nab 9:30 Uhr", `{"Text":"a\n--- Hund ---\n** Achtung: Gas **\nsiehe https://example.org\nab 9:30 Uhr"}`},
		{guessed, "Zeit:12:05\nText: a\nDie Anruferin sagte am Telefon noch dies: Kind", `{"Text":"a\nDie Anruferin sagte am Telefon noch dies: Kind","Zeit":"12:05"}`},
		{guessed, "Straße....: Prüfstr.   Haus-Nr.: 2\tOrt: Kiel\nText:    Achtung: Hund.  Und: Katze", `{"Haus-Nr.":"2","Ort":"Kiel","Straße":"Prüfstr.","Text":"Achtung: Hund.  Und: Katze"}`},
		{guessed, "a=\"x \\\"y\\\"\" b=\"1\nc=2\"\nd=\"Zur\" Post\ne=\"offen", `{"a":"x \"y\"","b":"1\nc=2","d":"\"Zur\" Post","e":"\"offen"}`},
		{Format{Kind: KeyValue, Separator: "~~", Tolerant: true}, "~~a~~x\n-- y --\nz~~\nFuß", `{"#rest":"Fuß","a":"x\n-- y --\nz"}`},
		{listed, "STRASSE: Markt Haus Nr: 2\nText: falscher Ort: Plön\nAchtung: Hund\n----- Rest -----\nZIEL\nOrt: Kiel",
			`{"Haus-Nr.":"2","Ort":"Kiel","Straße":"Markt","Text":"falscher Ort: Plön\nAchtung: Hund\n----- Rest -----","Ziel":{"#text":"Ort: Kiel","Ort":"Kiel"}}`},
		{listed, "Geheim: 1", "check separator and keys"},
		{guessed, "From: a@example.org\nContent-Transfer-Encoding: quoted-printable\n\nOrt: Pl=F6n\nDate: x", `{"Date":"x","From":"a@example.org","Ort":"Plön","Subject":"","To":""}`},
		{guessed, pdfOf("Ort: Geheim"), "write format: pdf"},
	}
}

func pagerCases() []readCase {
	columns := []string{"nr", "ort", "text"}
	csv, line := Format{Kind: CSV, Columns: columns, Tolerant: true}, Format{Kind: Line, Separator: ";", Columns: columns}
	return []readCase{
		{line, "F1;\"Kiel;a\"; b\nc;\x00", `{"nr":"F1","ort":"\"Kiel","text":"a\"; b\nc"}`},
		{line, "F1;Möwenweg, K\xc3", `{"nr":"F1","ort":"Möwenweg, K"}`},
		{line, "Geheim", "does not hold the separator"},
		{csv, "F1;\"Kiel; Nord\";a; b, c", `[{"nr":"F1","ort":"Kiel; Nord","text":"a; b, c"}]`},
		{csv, "Titel\nnr;ort;text\nF1;Kiel;a\nKind; Hund\nF2;Plön", `[{"nr":"F1","ort":"Kiel","text":"a\nKind; Hund"},{"nr":"F2","ort":"Plön"}]`},
		{csv, "F1;Ki\nel;a", `[{"nr":"F1","ort":"Ki\nel","text":"a"}]`},
		{csv, "F1;54,3;10,1", `[{"nr":"F1","ort":"54,3","text":"10,1"}]`},
		{csv, "F1\t54,3\t10,1", `[{"nr":"F1","ort":"54,3","text":"10,1"}]`},
		{csv, "F1,54,3,10,1", "is 5, and of columns 3"},
		{csv, "F1;Kiel;a;x\nF2;Plön;b;y", "is 4, and of columns 3"},
		{csv, "Geheim", "is 1, and of columns 3"},
		{Format{Kind: CSV, Columns: []string{"nr", "_"}, Tolerant: true}, "F1;a;Geheim", "is 3, and of columns 2"},
	}
}

func wrappedCases() []readCase {
	json, lines, xml, form := Format{Kind: JSON, Tolerant: true}, Format{Kind: JSONLines}, Format{Kind: XML, Tolerant: true}, Format{Kind: Form}
	sevenBit, _ := charset.Lookup("din-66003")
	packed := gzipped(`{"a":"Geheim"}`)
	return []readCase{
		{json, gzipped(`{"a":1}`) + "\n", `{"a":1}`},
		{json, packed[:len(packed)-9], "cut off or damaged"},
		{json, gzipped(packed), "twice"},
		{Format{Kind: JSON}, "{}\n{}", "JSON"},
		{json, "\x00\x00\x00\x00\xc8{\"a\":\"ö\"}", `{"a":"ö"}`},
		{json, "\x00\x00\x01\x00\x7b[1]", `[1]`},
		{json, "\x00[\x00 \x00[\x00]\x00]", `[[]]`},
		{json, "\x00\x00\x00\x00\x07\x0cGeheim", "Avro"},
		{json, "{\n\"a\":1}{\"a\":2}", `[{"a":1},{"a":2}]`},
		{json, "{\"a\":[\n{\"b\":1}\n", "ends too early"},
		{lines, `{"a":1}`, `[{"a":1}]`},
		{lines, "{\"a\":1}\r\n\r\n{\"a\":\n{\"a\":3}", `[{"a":1},"{\"a\":",{"a":3}]`},
		{lines, `[{"a":1}]`, `[{"a":1}]`},
		{lines, "{\"a\":1},\n{\"a\":2}", `[{"a":1},{"a":2}]`},
		{lines, "{\"a\n{}", `["{\"a",{}]`},
		{lines, strings.Repeat("1\n", maxLines+1), "limit of 100000 lines"},
		{lines, "1\nGeheim", "value 2"},
		{lines, "\":1}\n{\"a\":1,}\nMüll\n\x1e{\"a\":2}", `["\":1}",{"a":1},"Müll",{"a":2}]`},
		{json, "{\"a\":[1, 2,\n], \"b\":\",]\",}", `{"a":[1,2],"b":",]"}`},
		{json, "{\"a\":\"x\r\ny\tC:\\Weg \\'\\\" \\ud83d\\ude92\\ud83d\"}", `{"a":"x\ny\tC:\\Weg '\" 🚒�"}`},
		{json, "{\"a\":\"Geheim\n", "ends too early"},
		{Format{Kind: JSON}, `{"a":1,}`, "not valid JSON"},
		{json, "[" + strings.Repeat("{},", maxBlocks) + "{}]", "limit of 200000 blocks"},
		{json, "[" + strings.Repeat("0,", maxValues) + "0]", "limit of 1000000 values"},
		{xml, strings.Repeat("<a/>", maxBlocks+1), "limit of 200000 blocks"},
		{Format{Kind: Mail}, "Content-Type: text/html\n\n" + strings.Repeat("<td>", maxBlocks+1), "limit of 200000 blocks"},
		{Format{Kind: Mail}, strings.Repeat("a:\n", maxBlocks+1), "limit of 200000 blocks"},
		{xml, `<a>Kind <unter 3 &amp; klein>, <a@example.org> <b x="1" /></a>`, `{"a":{"#text":"Kind <unter 3 & klein>, <a@example.org>","b":{"@x":"1"}}}`},
		{Format{Kind: JSON, Charset: sevenBit}, `{"a":["\\l {"],"b":"ü"}`, `{"a":["Öl ä"],"b":"ü"}`},
		{Format{Kind: XML, Charset: sevenBit}, `<a><![CDATA[M|we]]></a>`, `{"a":"Möwe"}`},

		{xml, `<a x="1&2">A & B &auml;&nbsp;&amp; &notruf; RR <90 <<3 <![CDATA[&amp;]]></a>`, `{"a":{"#text":"A & B ä & &notruf; RR <90 <<3 &amp;","@x":"1&2"}}`},
		{xml, "<a>x<BR>y\x02z</a>", `{"a":{"#text":"x\ny z","br":""}}`},
		{xml, `<a><p>x</p><p>un<b>klar</b></p></a>`, `{"a":{"#text":"x\nunklar","p":["x",{"#text":"unklar","b":"klar"}]}}`},
		{xml, `<a>x<name>y</name><ort>z</ort></a>`, `{"a":{"#text":"x y z","name":"y","ort":"z"}}`},
		{xml, `<a><b>Geheim & `, "not well-formed"},
		{xml, `<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>`, "never resolved"},

		{form, "ort=Pl%C3%B6n&alt=Pl%F6n&text=A+&+B;+5%+&m%5B%5D=1&m[]=2&leer=\r\n", `{"alt":"Plön","leer":"","m":["1","2"],"ort":"Plön","text":"A & B; 5%"}`},
		{form, "--x\r\nContent-Disposition: form-data; name=\"ort\"\r\n\r\nKiel\r\n--x--\r\n", `{"ort":"Kiel"}`},
		{form, "--x\r\n\r\nGeheim", "cut off"},
		{form, `{"a":"Geheim=1"}`, "does not begin with name=value"},
		{form, strings.Repeat("a=&", maxFormFields+1), "limit of 10000"},

		{Format{Kind: HTML}, `<style>p{}</style><table><tr><td><table><tr><th><p>Stra&szlig;e:<td><p>Markt<td>3<td>PLZ:<td>24103<tr><td><td>Hof<br>links</table></table>Ende`,
			`{"#tables":[[["Straße:","Markt","3","PLZ:","24103"],["","Hof\nlinks"]]],"#text":"Straße:\tMarkt\t3\tPLZ:\t24103\nHof\nlinks\nEnde","PLZ":"24103\nHof\nlinks","Straße":"Markt 3"}`},
		{Format{Kind: HTML}, "<meta charset=iso-8859-15><pre>a  \xa4\nb</pre>", `{"#tables":[],"#text":"a  €\nb"}`},
		{Format{Kind: HTML}, strings.Repeat("<table><td>", 9), "limit of 8"},
		{Format{Kind: PDF}, gzipped(pdfOf("Pl\xf6n\nHof")), `"Plön\nHof"`},
		{Format{Kind: Mail}, "Geheim", "headers of an e-mail"},
		{Format{Kind: Mail}, "Content-Type: multipart/mixed; boundary=b\n\n" + strings.Repeat("--b\n\nx\n", maxMailParts), "limit of 200 parts"},
		{Format{Kind: Mail}, strings.Repeat("Content-Type: message/rfc822\n\n", 20), "10 parts within each other"},
	}
}

func TestGzipHasALimit(t *testing.T) {
	f := Format{Kind: Text, Tolerant: true}
	if _, err := f.Read([]byte(gzipped(strings.Repeat("a", maxUnpacked+1))), nil); err == nil || !strings.Contains(err.Error(), "limit of 8 MiB") {
		t.Errorf("got %v", err)
	}
}

func alarmMail() string {
	return strings.ReplaceAll(`From lst@example.org Sat Jul  4 12:05:00 2026
From: "chef@example.com" <LST@example.org>
To: =?utf-8?q?M=C3=BCller=2C_A?= <a@example.org>,
 b@example.org (Wache)
Subject: =?iso-8859-15?Q?Einsatz_Pl=F6n?=
 =?utf-8?B?IOKCrA==?= B3
Date: Sat, 4 Jul 2026 12:05:00 +0200 (CEST)
Message-ID: <1@example.org>
Content-Type: multipart/mixed; boundary=--=_a

----=_a
Content-Type: multipart/alternative; boundary="b"

--b
Content-Type: text/plain; charset=us-ascii; format=flowed
Content-Transfer-Encoding: Quoted-Printable

Ort: Pl=F6n=20
am =
See, RR=1x
--b
Content-Type: text/html

<p>Ort: Pl&ouml;n</p>
--b--
----=_a
Content-Type: application/octet-stream; name=Alarm Fax.pdf
Content-Transfer-Encoding: base64

`+base64.StdEncoding.EncodeToString([]byte(pdfOf("Stichwort: B3")))+`
----=_a
Content-Disposition: attachment; filename*=utf-8''Pl%C3%B6n.xml

<a>1</a>
----=_a
Content-Type: application/pdf

`+pdfOf(""), "\n", "\r\n")
}

func TestMail(t *testing.T) {
	f := Format{Kind: Mail, MaxDepth: 8}
	fields, err := (&reader{Format: &f}).readMail([]byte(alarmMail()))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"from": `"lst@example.org"`, "to": `["a@example.org","b@example.org"]`, "subject": `"Einsatz Plön € B3"`, "date": `"2026-07-04T10:05:00Z"`,
		"id": `"1@example.org"`, "text": `"Ort: Plön am See, RR=1x"`, "html": `"<p>Ort: Pl&ouml;n</p>"`,
	} {
		if got, _ := MarshalJSON(fields[name]); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	var got []string
	for _, item := range value.List(fields["attachments"]) {
		attachment, _ := item.(map[string]any)
		got = append(got, fmt.Sprint(attachment["name"], "|", attachment["text"], "|", strings.Contains(fmt.Sprint(attachment[value.ErrorKey]), "scan")))
	}
	if want := "[Alarm Fax.pdf|Stichwort: B3|false Plön.xml|<a>1</a>|false |<nil>|true]"; fmt.Sprint(got) != want {
		t.Errorf("got the attachments %v", got)
	}
}

func TestTheTextOfAMail(t *testing.T) {
	const alternatives = "Content-Type: multipart/alternative; boundary=b\n\n--b\n\nHTML\n--b\nContent-Type: text/html\n\n"
	for mail, want := range map[string]string{
		"Content-Type: text/html\n\n<table><tr><td>Ort:<td>Kiel</table>":                  "Ort:\tKiel",
		alternatives + "Rauch im Keller":                                                  "Rauch im Keller",
		"Subject: x\nRauch im Keller":                                                     "Rauch im Keller",
		"Content-Type: text/plain; charset=utf-8\n\nPl\xf6n":                              "Plön",
		"Content-Type: multipart/mixed; boundary=fehlt\n\nRauch":                          "Rauch",
		"Subject: x\nContent-Transfer-Encoding: base64\n\nUmF1\nY2g=\n-- \nvirenfrei, ja": "Rauch\n--\nvirenfrei, ja",
		"Content-Type: message/rfc822\n\nSubject: B3\n\nRauch":                            "B3\nRauch",
	} {
		f := Format{Kind: Mail, MaxDepth: 8}
		if fields, err := (&reader{Format: &f}).readMail([]byte(mail)); err != nil || fields["text"] != want {
			t.Errorf("%q: got %q, %v", mail, fields["text"], err)
		}
	}
}

func TestRepairsAreNotedOnlyWhereTheyAreMade(t *testing.T) {
	const parts = "Content-Type: multipart/mixed; boundary=b\n\n--b\n\nStrasse: Markt"
	for _, c := range []struct {
		kind       Kind
		text, want string
	}{
		{Mail, parts, "may be cut off"},
		{Mail, parts + "\n--b--", ""},
		{XML, "<a>A & B</a>", "not well-formed"},
		{XML, "<a>A & B", ""},
	} {
		var repairs fault.Repairs
		f := Format{Kind: c.kind, Tolerant: true, MaxDepth: 8}
		_, _ = f.Read([]byte(c.text), &repairs)
		if got := strings.Join(repairs, "; "); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%q: got the repairs %q, want %q", c.text, got, c.want)
		}
	}
}

func FuzzReadLine(f *testing.F)      { fuzzRead(f, Line) }
func FuzzReadJSONLines(f *testing.F) { fuzzRead(f, JSONLines) }
func FuzzReadForm(f *testing.F)      { fuzzRead(f, Form) }
func FuzzReadHTML(f *testing.F)      { fuzzRead(f, HTML) }

func FuzzReadMail(f *testing.F) {
	f.Add([]byte(alarmMail()), "", false, true)
	fuzzRead(f, Mail)
}
