package sheet

import (
	"fmt"
	"strings"
	"testing"
)

func addressColumns() Columns {
	return Columns{Required: []string{"address", "oid"}, Optional: []string{"name"}}
}

func TestEveryWayToSaveASheetReadsAlike(t *testing.T) {
	for _, text := range []string{
		"address,oid,name\n007,.10,\"Kiel, Mitte\"\nB,.2,",
		"address;oid;name\n007;.10;Kiel, Mitte\nB;.2",
		"Adresse;OID;Bezeichnung\n007;.10;Kiel, Mitte\nB;.2",
		"Adresse;address;oid;name\nMarkt 1;007;.10;Kiel, Mitte\n;B;.2",
		"Address\t OID \tNAME\n007\t.10\tKiel, Mitte\nB\t.2\t\n",
		"sep=;\nStationen;;\nStand: Juli, 2026;;\n;;\noid;Notiz;name;address\n.10;x;Kiel, Mitte;=\"007\"\n\n;;;\noid;Notiz;name;address\n.2;;;B",
		"\"sep=|\"\n|address|oid|name\n|007|.10|Kiel, Mitte\n|B|.2|",
	} {
		s, err := Parse("s.csv", text, addressColumns())
		var got string
		for _, row := range s.Rows {
			got += fmt.Sprintf("%s %s %s/", row.Get("address"), row.Get("oid"), row.Get("name"))
		}
		if err != nil || len(s.Warnings) > 0 || got != "007 .10 Kiel, Mitte/B .2 /" {
			t.Errorf("%q: got %q, %v, %v", text, got, err, s.Warnings)
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"A;.1":                               "s.csv:1:1: no row names the columns address and oid",
		"Kennung;Adresse;OID\nA;Markt;.1":    `both "Kennung" and "Adresse" could be`,
		"address;oid;OID\nA;.1;.2":           `s.csv:1:3: the column "oid" is there twice`,
		"address,oid,name\nA,.1,Kiel, Mitte": "s.csv:2:1: the row has 4 values",
		"address;oid\n\"A;.1\nB;.2":          `s.csv:2:1: a value begins with "`,
		"address;oid\n1,23457E+11;.1":        "s.csv:2:1: the address 1,23457E+11 is a number that the spreadsheet has rounded",
		"address;oid\nA;01.02.2003":          "s.csv:2:2: the oid 01.02.2003 is a date",
		"address;oid\nA;01. Feb":             "is a date",
		"address;oid\n#NAME?;.1":             "is an error of the spreadsheet",
		"address;oid\n03. Jan;.1":            "looks like a date",
		"address;oid;namen\nA;.1;Kiel":       `the column "namen" is ignored; did you mean "name"?`,
	} {
		s, err := Parse("s.csv", text, addressColumns())
		if got := fmt.Sprint(err, s.Warnings); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("sep=;\nTitel\naddress;oid;name\n=\"007\";.1;\"a;b\"\nB")
	f.Fuzz(func(t *testing.T, text string) {
		s, _ := Parse("s.csv", text, addressColumns())
		for _, row := range s.Rows {
			if cell := row.Get("address"); cell != strings.TrimSpace(cell) || row.Line < 2 || row.Line > strings.Count(text, "\n")+1 {
				t.Fatalf("got %#v", row)
			}
		}
	})
}
