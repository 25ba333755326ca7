package mappings_test

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/encoding/charmap"
	"pgregory.net/rapid"

	"ucrigw/mappings"
	"ucrigw/ucrm/ucri"
)

// The first rule is sound. The others are careless: they overlap it and the
// lists, lose leading zeros, and lead out of the subtree.
const carelessBook = head + `  rules:
    - to_oid: 'address matches "^W-[1-9][0-9]*$" ? subtree + ".100." + address[2:] : nil'
      to_address: 'oid startsWith subtree + ".100." ? "W-" + trimPrefix(oid, subtree + ".100.") : nil'
    - to_oid: subtree + address[1:]
      to_address: '"X" + trimPrefix(oid, subtree)'
    - to_oid: subtree + "." + text(number(address[2:]))
      to_address: '"W-" + last(split(oid, "."))'
inbound:
  - {topic: t, from: "${headers.from}", to: "${headers.to}", message: resource_request/1.0/acknowledgement,
     data: {resourceRequestId: a, acknowledgementStatus: accepted, acknowledgedAt: "${received}"}}
`

func sendAs(m *mappings.Mapping, from, to string) (mappings.InboundResult, error) {
	return m.Inbound(mappings.Legacy{Topic: "t", Headers: map[string]string{"from": from, "to": to}}, received, nil)
}

func TestSendersRoundTripAndNeverLeaveTheSubtree(t *testing.T) {
	m, accepted := load(t, carelessBook), 0
	rapid.Check(t, func(t *rapid.T) {
		address := rapid.StringMatching(` ?([wW]-|[xX]|1\.2\.3\.4\.5\.20|ki|Essen)(\.?(0|1|2|7|100)){0,3} ?`).Draw(t, "address")
		got, err := sendAs(m, address, "ESSEN")
		if err != nil {
			return
		}
		accepted++
		source := got.Messages[0].Envelope.Source
		if station, _ := m.Station(source); !source.Within(m.Subtree()) || !strings.EqualFold(station.Address, strings.TrimSpace(address)) {
			t.Fatalf("%q sends as %s, which is %q", address, source, station.Address)
		}
	})
	if accepted < 10 {
		t.Errorf("only %d addresses were accepted", accepted)
	}
}

func TestOIDsRoundTrip(t *testing.T) {
	m, found := load(t, carelessBook), 0
	rapid.Check(t, func(t *rapid.T) {
		oid := ucri.OID(rapid.StringMatching(`1\.2\.3\.4\.5\.(20|200|6)(\.(0|1|2|7|07|100)){0,3}`).Draw(t, "oid"))
		address, ok := m.Address(oid)
		if !ok {
			return
		}
		found++
		from, to := "KI", address
		if oid.Within(m.Subtree()) {
			from, to = address, "ESSEN"
		}
		got, err := sendAs(m, from, to)
		if err != nil || got.Messages[0].Envelope.Source != oid && got.Messages[0].Envelope.Destinations[0] != oid {
			t.Fatalf("%s is %q, which gives %+v, %v", oid, address, got, err)
		}
	})
	if found < 10 {
		t.Errorf("only %d OIDs have an address", found)
	}
}

// awkward draws text that is full of what has a meaning somewhere.
func awkward() *rapid.Generator[string] {
	piece := rapid.OneOf(rapid.StringMatching(`[a-z]{1,3}`), rapid.StringN(1, 1, 4), rapid.SampledFrom([]string{
		"/", "+", "#", "$", ".", `"`, "'", `\`, ",", ";", "=", "~", "<", ">", "&", "]]>", "</v>", "\n", "\r", "\t", "\x00", "\x1e", "\u0085", "\u2028",
		"＂", "，", "＜", "＆", "；", "″", "‘", "“", "ö", "\ufffe", "${to}", "\nend=forged",
	}))
	return rapid.Custom(func(t *rapid.T) string { return strings.Join(rapid.SliceOfN(piece, 1, 4).Draw(t, "pieces"), "") })
}

// checkWritten publishes awkward values through a rule. Those that may be
// refused must be so with an *Error, and not all of them.
func checkWritten(t *testing.T, rule string, mayRefuse bool, check func(value string, out mappings.OutboundResult) error) {
	t.Helper()
	m, published := load(t, head+"outbound:\n  - {message: resource_request/1.0/acknowledgement, "+rule+"}"), 0
	rapid.Check(t, func(rt *rapid.T) {
		for _, value := range rapid.SliceOfN(awkward(), 10, 10).Draw(rt, "values") {
			data, _ := json.Marshal(map[string]string{"comment": value})
			out, err := m.Outbound(envelope(t, "resource_request/1.0/acknowledgement", string(data)), "", nil)
			if err != nil && mayRefuse {
				_ = requireError(t, err)
				continue
			}
			if published++; err == nil {
				err = check(value, out)
			}
			if err != nil {
				rt.Fatalf("%q gave %+q: %v", value, out.Legacy, err)
			}
		}
	})
	if published < 10 {
		t.Errorf("only %d values were published", published)
	}
}

func require(holds bool, format string, args ...any) error {
	if holds {
		return nil
	}
	return fmt.Errorf(format, args...)
}

func TestNoValueBreaksOutOfATopicOrHeader(t *testing.T) {
	checkWritten(t, `topic: "${data.comment}/end", body: {a: 1}`, true, func(_ string, out mappings.OutboundResult) error {
		topic := out.Legacy.Topic
		return require(strings.Count(topic, "/") == 1 && !strings.ContainsAny(topic, "+#") && !strings.ContainsAny(topic[:1], "$/") &&
			!strings.ContainsFunc(topic, unicode.IsControl), "this is no MQTT topic of two levels")
	})
	checkWritten(t, `topic: "a.${data.comment}", body: {a: 1}`, true, func(_ string, out mappings.OutboundResult) error {
		level := strings.ToLower(strings.TrimPrefix(out.Legacy.Topic, "a."))
		return require(level != "" && strings.Trim(level, "abcdefghijklmnopqrstuvwxyz0123456789_-") == "", "this is no Kafka topic of two levels")
	})
	checkWritten(t, `topic: t, headers: {h: "${data.comment}"}, body: {a: 1}`, true, func(_ string, out mappings.OutboundResult) error {
		return require(!strings.ContainsFunc(out.Legacy.Headers["h"], unicode.IsControl), "the header has a control character")
	})
}

// Each body is read back by the standard library, in UTF-8 and in a charset
// whose replacements are signs of the format.
func TestNoValueBreaksOutOfABody(t *testing.T) {
	for format, c := range map[string]struct {
		rule      string
		mayRefuse bool
		// read returns the value and the fixed "end" that follows it.
		read func(text string) ([]string, error)
	}{
		"json": {`body: {v: "${data.comment}", end: end}`, false, func(text string) ([]string, error) {
			var body map[string]string
			err := json.Unmarshal([]byte(text), &body)
			return []string{body["v"], body["end"]}[:min(2, 4-len(body))], err
		}},
		"xml": {`body: {r: {"@v": "${data.comment}", v: "${data.comment}", end: end}}`, false, readXML},
		"csv": {`separator: ";", body: ["${data.comment}", end]`, false, func(text string) ([]string, error) {
			reader := csv.NewReader(strings.NewReader(text))
			reader.Comma = ';'
			rows, err := reader.ReadAll()
			if len(rows) != 1 {
				return nil, fmt.Errorf("%d rows, %w", len(rows), err)
			}
			return rows[0], err
		}},
		"keyvalue": {`body: {v: "${data.comment}", end: end}`, true, func(text string) (values []string, err error) {
			for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune("\n\r\v\f\x00\x1e\u0085\u2028\u2029", r) }) {
				_, value, _ := strings.Cut(line, "=")
				values = append(values, value)
			}
			return values, nil
		}},
		"text": {`separator: ";;", body: "${data.comment};;end"`, true, func(text string) ([]string, error) {
			return strings.Split(strings.NewReplacer("\n", ";;", "\r", ";;").Replace(text), ";;"), nil
		}},
	} {
		for _, charset := range []string{"utf-8", "iso-8859-1"} {
			t.Run(format+" "+charset, func(t *testing.T) {
				checkWritten(t, fmt.Sprintf("topic: t, format: %s, charset: %s, %s", format, charset, c.rule), c.mayRefuse, func(value string, out mappings.OutboundResult) error {
					text := string(out.Legacy.Payload)
					if charset != "utf-8" {
						text, _ = charmap.ISO8859_1.NewDecoder().String(text)
					}
					got, err := c.read(text)
					// encoding/csv reads CRLF as LF.
					unchanged := out.Transliterated == 0 && !strings.Contains(value, "\r\n") && charset == "utf-8"
					return require(err == nil && len(got) == 2 && got[1] == "end" && (got[0] == value || !unchanged), "it reads as %q, %v", got, err)
				})
			})
		}
	}
}

func readXML(text string) ([]string, error) {
	var root struct {
		Attributes []xml.Attr `xml:",any,attr"`
		Children   []string   `xml:",any"`
	}
	_, element, _ := strings.Cut(text, "?>")
	if err := xml.Unmarshal([]byte(element), &root); err != nil {
		return nil, err
	}
	return root.Children, require(len(root.Attributes) == 1 && root.Attributes[0].Value == root.Children[0], "the attributes are %q", root.Attributes)
}

func TestBytesOnTheWire(t *testing.T) {
	for rule, want := range map[string]string{
		`format: text, charset: din-66003, body: "${data.comment}"`:                            "Gr|~e EUR",
		`format: keyvalue, charset: iso-8859-15, line_end: crlf, body: {a: "${data.comment}"}`: "a=Gr\xf6\xdfe \xa4\r\n",
		`charset: us-ascii, body: ["${data.comment}"]`:                                         `["Groesse EUR"]`,
		`format: text, charset: utf-16le, body: "${data.comment[-1:]}"`:                        "\xac\x20",
	} {
		m := load(t, head+"outbound:\n  - {message: resource_request/1.0/acknowledgement, topic: t, "+rule+"}")
		if got, err := m.Outbound(envelope(t, "resource_request/1.0/acknowledgement", `{"comment":"Größe €"}`), "", nil); err != nil || string(got.Legacy.Payload) != want {
			t.Errorf("%s: got %q, %v", rule, got.Legacy.Payload, err)
		}
	}
}
