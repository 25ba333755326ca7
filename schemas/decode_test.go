package schemas

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

func badJSON() map[string]string {
	return map[string]string{
		" \n":                      "the text is empty, where JSON is expected",
		`{"a":"secret`:             "line 1, column 13: the JSON ends too early",
		`[1,`:                      "line 1, column 4: the JSON ends too early",
		`{"a":1} secret`:           "line 1, column 9: more text follows the JSON value",
		`{"a":1,"\u0061":2}`:       "line 1, column 15: the field a occurs twice",
		"{\"ü\":\n \"Stra\xdfe\"}": "line 2, column 7: the text is not UTF-8",
		"\ufeff{}":                 "line 1, column 1: JSON must not start with a byte-order mark",
		`[[[[]]]]`:                 "line 1, column 4: the nesting is deeper than the limit of 3",
		`{"ü":secret}`:             "line 1, column 6: this is not valid JSON",
		`["\ud800 secret"]`:        "line 1, column 3: this escape is half of a character",
		`["secret \ud83d"]`:        "line 1, column 10: this escape is half of a character",
		`[1,]`:                     "line 1, column 3: this is not valid JSON",
		`[1}`:                      "line 1, column 3: this is not valid JSON",
	}
}

func TestDecodeNamesThePlaceAndNoValue(t *testing.T) {
	for text, want := range badJSON() {
		_, err := Decode([]byte(text), 3)
		if err == nil || !strings.HasPrefix(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzDecodeAgreesWithTheStandardLibrary(f *testing.F) {
	for text := range badJSON() {
		f.Add([]byte(text))
	}
	f.Add([]byte(` {"a":[{"a":-1.50e3}, [], {}, null, true, false],"A":"\ud83d\ude91\n"} `))
	f.Fuzz(func(t *testing.T, text []byte) {
		original := bytes.Clone(text)
		got, err := Decode(text, 3)
		if !bytes.Equal(text, original) {
			t.Fatal("the input was changed")
		}
		if err != nil {
			if json.Valid(text) && strings.Contains(err.Error(), "JSON") && !bytes.Contains(text, []byte(`\u`)) {
				t.Fatalf("valid JSON was refused: %v", err)
			}
			return
		}
		standard := json.NewDecoder(bytes.NewReader(text))
		standard.UseNumber()
		var want any
		if !json.Valid(text) || standard.Decode(&want) != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %#v, want %#v", got, want)
		}
	})
}
