package script

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/table"
	"ucrigw/mappings/internal/timefmt"
	"ucrigw/ucrm/ucri"
)

const message = `{"n": 21000000, "f": 1.5, "s": "Übung", "blank": " ", "code": "007", "ten": "10", "ja": "Ja", "secret": "Geheim",
	"list": [{"a": 1}, {"a": 2}, {}], "one": {"a": 1}, "tag": {"@id": "4", "#text": "x"}, "Ort": {"PLZ": "01067"}, "Ab": 1, "aB": 2}`

// evaluate returns the value of a template as JSON.
func evaluate(t testing.TB, text string) (string, error) {
	t.Helper()
	zone, _ := timefmt.Zone("Europe/Berlin")
	keywords := &table.Table{}
	keywords.Add("B3", "F3")
	keywords.Add("B4", "F3")
	template, err := NewScope(&Library{
		Subtree: "1.2", Zone: zone, MaxDepth: 8, Tables: map[string]*table.Table{"keywords": keywords},
		Address: func(oid ucri.OID) (string, bool) { return "KIEL", oid == "1.2.1" },
		OID:     func(address string) (ucri.OID, bool) { return "1.2.1", address == "KIEL" },
	}, "msg").Template(text)
	if err != nil {
		return "", err
	}
	msg, _ := format.ParseJSON(message, 0)
	run := &Run{Received: time.Date(2026, 7, 4, 10, 0, 0, 0, time.UTC)}
	run.Set(0, msg)
	v, err := template.Value(run)
	if err != nil {
		if strings.Contains(fault.Discreet(err), "Geheim") && !strings.Contains(text, "Geheim") {
			t.Errorf("%s: the reason quotes the message: %s", text, fault.Discreet(err))
		}
		return "", err
	}
	return format.MarshalJSON(v)
}

// values has an expression and its value on each line.
const values = `
msg.a.b.c → null
msg.blank.b → null
msg.s?.b → null
msg.list[5].a → null
msg.list[-2].a → 2
msg.one[0].a → 1
msg.ort.plz → "01067"
msg["o" + "rt"].plz → "01067"
msg.tag["@id"] + msg.s["@id"] + msg.s["#text"] → "4Übung"
msg.tag == "x" → true
upper(msg.tag) → "X"
msg.blank ?? msg.none ?? "x" → "x"
msg.none ?: "x" → "x"
false ?? true → false
msg.none ? "a" : "b" → null
msg.ja ? "a" : "b" → "a"
if msg.n > 1 { "a" } else { "b" } → "a"
not msg.none and (msg.none or true) → true
msg.none > 1 or msg.none <= 1 → false
msg.none == nil and msg.none != "x" and msg.none != 0 and msg.none != false → true
trim(msg.blank) == "" and msg.blank == nil → true
" A " == "A" → true
msg.code == 7 and msg.code != "7" and msg.n == "21000000" and msg.ja == true → true
msg.ten > "9" and msg.ten > 9 and "a" < "b" → true
1 < msg.f < 2 → true
msg.code in [7, 8] and "n" in msg and msg.none not in ["a"] → true
msg.n matches "^21" and msg.n startsWith 21 and not (msg.none contains "") → true
["a", "b"] contains "b" → true
msg.s + msg.none + 1 → "Übung1"
msg.n % 7 + 1 → 1
7 / 2 → 3.5
msg.ten * "1,5" → 15
-msg.none → null
2 ** 10 → 1024
9007199254740993 + 2 → 9007199254740995
string(msg.n) + string(msg.none) → "21000000"
text(msg.n * 1000000000) → "21000000000000000"
text(0.0000001) → "0.0000001"
int("08") + int(1.9) + float("1,5") → 10.5
msg.s[0:1] + msg.s[-2:] + msg.s[9:] → "Üng"
msg.s[indexOf(msg.s, "u"):] → "ung"
msg.none[1:] → null
[len(msg.s), len(msg.none), len(msg.list), len(msg.n)] → [5,0,3,8]
[first(msg.s), last(msg.list), get(msg.list, 9), first([])] → ["Übung",{},null,null]
map(msg.list, .a) → [1,2,null]
map(msg.one, #index) → [0]
filter(msg.none, true) → []
[count(msg.list, .a > 0), sum(msg.list, .a), sum(["1", "2,5"])] → [2,3,3.5]
any(msg.list, .a == 2) and not all(msg.list, .a > 0) → true
find(msg.list, .a > 1).a → 2
reduce(1..4, #acc * #, 1) → 24
groupBy(msg.list, .a)["1"] → [{"a":1}]
map(sortBy(msg.list[:2], .a, "desc"), .a) → [2,1]
sortBy(["a", "10", "9", nil, -2, -1.5], #) → [null,-2,-1.5,"9","10","a"]
join(map(msg.list, .a), "-") → "1-2"
keys(msg.tag) → ["#text","@id"]
toJSON({b: 1, a: [msg.n]}) → "{\"a\":[21000000],\"b\":1}"
fromJSON("{\"n\": 21000000}").n % 10 → 0
split(msg.n, "1") → ["2","000000"]
msg.s | lower() | replace("ü", "ue") → "uebung"
[trim(msg.none), upper(msg.blank), round("2,5"), max(["3", 20]), min(2, "1"), abs(-1)] → [null,null,3,20,1,1]
concat(msg.none, [1], 2) → [1,2]
uniq([1, 1, "a", "a"]) → [1,"a"]
[sort([2, 1]), reverse([1, 2]), take([1, 2], 1), flatten([[1], [2]])] → [[1,2],[2,1],[1],[1,2]]
fromPairs(toPairs(msg.one)) → {"a":1}
merge(msg.one, {b: 2}) → {"a":1,"b":2}
[type(msg.none), type(msg.list), type(msg.n)] → ["nil","array","int"]
let x = msg.f; let msg = 2; x * msg → 3
now() → "2026-07-04T10:00:00Z"
now().Hour() → 12
now() - duration("1h") → "2026-07-04T09:00:00Z"
parseTime("04.07.2026 11:00") + duration("30m") < now() → true
date("2026-07-01T12:00:00") → "2026-07-01T10:00:00Z"
date("12:00 CEST 2026-07-01", "15:04 MST 2006-01-02") → "2026-07-01T10:00:00Z"
now().In(timezone("UTC")).Format("15:04") → "10:00"
parseTime("20260704120508", "yyyyMMddHHmmss", "UTC") → "2026-07-04T12:05:08Z"
parseTime(1788619385482) → "2026-09-05T14:43:05.482Z"
formatTime("2026-01-04T23:05:08", "d.M.yy HH:mm XXX") → "5.1.26 00:05 +01:00"
formatTime(now(), "HH:mm", "Europe/Lisbon") → "11:00"
[coordinate("54,3", 10), coordinate(0, "0.0"), coordinate(54, "")] → [{"lat":54.3,"lon":10},null,null]
toGrid(4647, fromGrid("EPSG:25832", "573026,08", 6020074.42)) → {"east":32573026.08,"north":6020074.42}
fromGrid(31467, 0, 0) → null
splitStreet("Weg am See 14 b") → {"houseNumber":"14b","street":"Weg am See"}
capture("B3 ", "(?<code>\\w+) (?<rest>.+)?") → {"code":"B3"}
capture(msg.s, "(?P<n>[0-9])") → null
parse("a=1", "keyvalue").a + parse("<a>2</a>", "xml").a + parse("a|b\n3|4", "csv", "|")[0].a → "123"
[lookup("keywords", " b3"), lookup("keywords", "X"), lookup("keywords", "X", "F0"), lookup("keywords", "X", nil)] → ["F3","X","F0",null]
reverseLookup("keywords", "F3") → "B3"
[list(1), list([1]), yes("JA"), yes(0), oneLine("a\n b")] → [[1],[1],true,false,"a b"]
incidentId("5C1F0A7E-3B52-4D09-9E64-7A20C8D1B3F5") → "5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5"
incidentNumber(incidentId(" 007")) → "007"
addressOf("1.2.1") + addressOf("1.3") → "KIEL1.3"`

// failures has an expression and a part of its error on each line.
const failures = `
mgs.a → unknown variable "mgs"; did you mean "msg"?
msg.s == EINSATZ → put text in "quotes"
msg.order-list → x["order-list"]
$env → unknown variable
msg.s == "A" or "B" → in ["A", "B"]
ort.plz → write msg.ort
parsTime(1) → did you mean "parseTime"?
substring(msg.s, 1) → msg.text[0:5]
msg.s.trim() → write it like trim(msg.s)
coordinate(1) → write coordinate(lat, lon)
lookup("keyword", 1) → unknown table "keyword"; did you mean "keywords"?
lookup(keywords, 1) → goes in quotes
msg.a = 1 → compare with ==
msg.a == „x“ → typographic quotes
msg.a == 1 AND true → small letters
msg.@id → x["@name"]
msg.a matches "\d" → backticks
msg.a matches "(" → not valid
capture(msg.s, "a") → no named group
parse(msg.s, "jsno") → did you mean "json"?
parseTime(msg.s, "dd.mm.yyyy") → month and minute
parseTime(msg.s, "HH", "MEZ") → time zone "MEZ" is unknown
fromGrid(4326, 1, 1) → EPSG code 4326 is not supported
msg.secret.b → msg.secret is a single value, "Geheim"
msg.list.a → msg.list is a list of 3
msg.ab → several spellings
text(msg.one) → name one of its fields: "a"
msg.secret ? 1 : 2 → "Geheim" is neither yes nor no
msg.secret > 1 → "Geheim" is not a number
msg.ten + 1 → add or join
1 / 0 → divides by zero
9223372036854775807 + 1 → too many digits
10.0 ** 400 → not a finite number
parseTime(msg.secret) → parseTime: "Geheim" is not a time
date("12:00 EDT", "15:04 MST") → does not fit
duration(msg.secret) → cannot work on "Geheim"
fromBase64("/w==") → not UTF-8
coordinate(5478612, 4441873) → use fromGrid
toGrid(25832, msg.secret) → not a coordinate
incidentId("a\x00b") → control character
parse("[[[[[[[[[]]]]]]]]]", "json") → limit of 8
map(1..3000, map(1..3000, 1)) → limit of 2000000 steps
let l = 1..3000; count(l, any(l, # < 0)) → limit of 2000000 steps
1..9000000000 → limit of 2000000 steps
reduce(1..99, [#acc, #acc], 1) → limit of 2000000 steps
reduce(1..99, #acc + #acc, "ab") → limit of 2000000 steps
let t = repeat("a", 900000); count(1..99999, t contains "b") → limit of 2000000 steps
let t = repeat("a", 900000); count(1..99999, t matches "(a|b)*c") → limit of 2000000 steps
let t = repeat(" ", 900000); count(1..99999, t.x) → limit of 2000000 steps
let t = repeat(" ", 900000); count(1..99999, t ? true : false) → limit of 2000000 steps
repeat("a", 9000000000) → repeat
let t = repeat("a", 90000); replace(t, "a", t) → replace`

func eachCase(text string, check func(source, want string)) {
	for line := range strings.SplitSeq(strings.TrimSpace(text), "\n") {
		source, want, _ := strings.Cut(line, " → ")
		check("${"+source+"}", want)
	}
}

func TestValues(t *testing.T) {
	eachCase(values, func(source, want string) {
		if got, err := evaluate(t, source); err != nil || got != want {
			t.Errorf("%s: got %s, %v, want %s", source, got, err, want)
		}
	})
}

func TestFailures(t *testing.T) {
	eachCase(failures, func(source, want string) {
		if got, err := evaluate(t, source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %.80s, %v, want an error with %s", source, got, err, want)
		}
	})
}

func TestEveryFunctionPassesAMissingValueOn(t *testing.T) {
	for name, arguments := range map[string]string{
		"parseTime": "X", "formatTime": `X, "HH"`, "coordinate": "X, X", "fromGrid": "25832, X, X", "toGrid": "25832, X",
		"splitStreet": "X", "expandStreet": "X", "oneLine": "X", "capture": `X, "(?<a>.*)"`, "parse": `X, "json"`,
		"lookup": `"keywords", X`, "reverseLookup": `"keywords", X`, "number": "X", "text": "X", "list": "X", "yes": "X",
		"incidentId": "X", "incidentNumber": "X", "addressOf": "X",
	} {
		for _, missing := range []string{"msg.none", "msg.blank", `{"@nil": "true"}`} {
			source := "${" + name + "(" + strings.ReplaceAll(arguments, "X", missing) + ")}"
			if got, err := evaluate(t, source); (err != nil || got != "null") && (name != "list" || missing[0] != '{') {
				t.Errorf("%s: got %s, %v", source, got, err)
			}
		}
	}
}

func TestTemplates(t *testing.T) {
	for text, want := range map[string]string{
		"${msg.n}":                       "21000000",
		" ${msg.f}\n":                    "1.5",
		"Nr. ${msg.n}${msg.none}":        `"Nr. 21000000"`,
		"${msg.none}, ${msg.blank}":      "null",
		"$${msg.n} costs $5 {net}":       `"${msg.n} costs $5 {net}"`,
		`${{a: "}"}.a}${'\'}'}${"${x}"}`: `"}'}${x}"`,
		"${`\\`}":                        `"\\"`,
	} {
		if got, err := evaluate(t, text); err != nil || got != want {
			t.Errorf("%s: got %s, %v, want %s", text, got, err, want)
		}
	}
	for _, text := range []string{"${msg.n", `${"}`, "${}", "a ${msg.list}"} {
		if got, err := evaluate(t, text); err == nil {
			t.Errorf("%s: got %s, want an error", text, got)
		}
	}
}

func FuzzTemplate(f *testing.F) {
	eachCase(values, func(source, _ string) { f.Add(source) })
	f.Fuzz(func(t *testing.T, text string) {
		got, err := evaluate(t, text)
		if again, _ := evaluate(t, text); err == nil && again != got {
			t.Fatalf("got %s, and then %s", got, again)
		}
		if err != nil && strings.Contains(err.Error(), "runtime error") && !strings.Contains(text, "runtime error") {
			t.Fatal(err)
		}
	})
}

// Whatever a payload holds, the result is a value or an error without words of Go.
func TestEveryFunctionAndOperatorTakesEveryKindOfValue(t *testing.T) {
	kinds := []string{"msg.none", "msg.secret", "msg.ten", "msg.f", "-1", "true", "msg.list", "msg.one", "[[1], nil]", "now()", `duration("1s")`, "9223372036854775807"}
	foreign := regexp.MustCompile("runtime error|interface|reflect")
	check := func(source string) {
		got, err := evaluate(t, "${"+source+"}")
		if strings.Contains(got, "<nil>") || err != nil && foreign.MatchString(err.Error()) {
			t.Errorf("%s: got %s, %v", source, got, err)
		}
	}
	for i, a := range kinds {
		for j, b := range kinds {
			for operator := range strings.FieldsSeq("== < + - * / % ** .. in contains matches and ?? ?:") {
				check("(" + a + ") " + operator + " (" + b + ")")
			}
			check("(" + a + ")[" + b + "]")
			check("(" + a + ")[" + b + ":]")
			if (i+j)%3 > 0 {
				continue
			}
			for _, name := range functionNames() {
				check(name + "(" + a + ", " + b + ")")
			}
		}
		for _, name := range functionNames() {
			check(name + "(" + a + ")")
			check(name + "(" + a + ", " + a + ", " + a + ")")
		}
	}
}
