package yamledit

import "testing"

func TestAppendKeepsTheLayout(t *testing.T) {
	item := Map{{"oid", Text("1.2.3")}, {"name", Text("Süd: #1")}}
	const flow = `{oid: 1.2.3, name: "Süd: #1"}`
	for text, want := range map[string]string{
		"a: 1 # one\n\n# end\n":                     "a: 1 # one\n\nlist:\n  - oid: 1.2.3\n    name: \"Süd: #1\"\n\n# end\n",
		"list: # none\nb: 2":                        "list: # none\n  - oid: 1.2.3\n    name: \"Süd: #1\"\nb: 2",
		"list: ~\n":                                 "list: [" + flow + "]\n",
		"list: [] # ]\n":                            "list: [" + flow + "] # ]\n",
		"list: [ü's, \"]\", # ]\n  ]\n":             "list: [ü's, \"]\", " + flow + " # ]\n  ]\n",
		"list:\n- {a: 1}\n# b\nb: 2\n":              "list:\n- {a: 1}\n- " + flow + "\n# b\nb: 2\n",
		"list:\n    - a: 1\n      # c: 3\n\nb: 2\n": "list:\n    - a: 1\n      # c: 3\n    - oid: 1.2.3\n      name: \"Süd: #1\"\n\nb: 2\n",
		"list:\n  - a: |\n      x\n      y\nb: 2\n": "list:\n  - a: |\n      x\n      y\n  - oid: 1.2.3\n    name: \"Süd: #1\"\nb: 2\n",
		"{\n  \"a\": {\"b\": \"}\"}\n}\n":           "{\n  \"a\": {\"b\": \"}\"}, \"list\": [{\"oid\": \"1.2.3\", \"name\": \"Süd: #1\"}]\n}\n",
	} {
		if got, err := Append(text, "list", item); got != want || err != nil {
			t.Errorf("%q became\n%q, %v; want\n%q", text, got, err, want)
		}
	}
}

func TestSetKeepsTheLayout(t *testing.T) {
	for text, want := range map[string]string{
		"a: {ä: ö, b: 'it''s'} # c\n":    "a: {ä: ö, b: \"1.10\"} # c\n",
		"a:\n  b:   old   # c\n":         "a:\n  b:   \"1.10\"   # c\n",
		"a:\n  b: 1.10\n":                "a:\n  b: 1.10\n",
		"a:\n  b:\n    x: 1\n    y: 2\n": "a:\n  b:\n    \"1.10\"\n",
		"a:\n   x: 1\nz: 2\n":            "a:\n   x: 1\n   b: \"1.10\"\nz: 2\n",
		"z: &z {b: 1}\na:\n  <<: *z\n":   "z: &z {b: 1}\na:\n  <<: *z\n  b: \"1.10\"\n",
	} {
		if got, err := Set(text, "a.b", Text("1.10")); got != want || err != nil {
			t.Errorf("%q became\n%q, %v; want\n%q", text, got, err, want)
		}
	}
}

func TestSetRefusesToChangeWhatAnAliasShares(t *testing.T) {
	for _, text := range []string{"a: &x {b: 1}\nz: *x\n", "z: &x {b: 1}\na: *x\n", "a: {b: &x 1}\nz: *x\n"} {
		if got, err := Set(text, "a.b", Text("new")); err == nil {
			t.Errorf("%q became %q", text, got)
		}
	}
}
