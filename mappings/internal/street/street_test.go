package street

import (
	"strings"
	"testing"
)

func TestSplit(t *testing.T) {
	for text, want := range map[string]Parts{
		"Straße des 8. Mai 14 b":         {"Straße des 8. Mai", "14b", ""},
		"Am Erlenfließ 3 - 5":            {"Am Erlenfließ", "3-5", ""},
		"Hinter den Testhöfen 11 C ":     {"Hinter den Testhöfen", "11C", ""},
		"Prüfgasse 6, 4999 St. Proben":   {"Prüfgasse", "6", "4999 St. Proben"},
		"Hauptstr.12":                    {"Hauptstr.", "12", ""},
		"Hauptstraße12a":                 {"Hauptstraße", "12a", ""},
		"Hauptstraße Nr. 12":             {"Hauptstraße", "12", ""},
		"Hauptstraße, 12":                {"Hauptstraße", "12", ""},
		"Hauptstraße 12/3":               {"Hauptstraße", "12/3", ""},
		"Hauptstraße 12 1/2":             {"Hauptstraße", "12 1/2", ""},
		"Hauptstraße 12a-c":              {"Hauptstraße", "12a-c", ""},
		"Hauptstraße 12 Hinterhaus":      {"Hauptstraße", "12", "Hinterhaus"},
		"Hauptstraße 12 2. OG":           {"Hauptstraße", "12", "2. OG"},
		"Hauptstraße 12 b (Hof)":         {"Hauptstraße", "12b", "(Hof)"},
		"Hauptstraße 12 EG":              {"Hauptstraße", "12", "EG"},
		"17.-Juni-Straße 4":              {"17.-Juni-Straße", "4", ""},
		"2. Querstraße 4":                {"2. Querstraße", "4", ""},
		"Prüfstr. 1 c/o Erfunden":        {"Prüfstr.", "1", "c/o Erfunden"},
		"Prüfstr. 1 c, C/O Erfunden":     {"Prüfstr.", "1c", "C/O Erfunden"},
		"Prüfweg Haus-Nr.: 2 a Hof":      {"Prüfweg", "2a", "Hof"},
		"Straße 17, Hausnummer 5":        {"Straße 17", "5", ""},
		"Prüfweg Haus-Nr.:":              {"Prüfweg", "", ""},
		"A7 Haus-Nr.: 42":                {"A7", "", "42"},
		"Probener Tor 1":                 {"Probener Tor", "1", ""},
		"Am Alten Tor 3":                 {"Am Alten Tor", "3", ""},
		"Auf der Höhe 3":                 {"Auf der Höhe", "3", ""},
		"Prüfweg 3, 2 Personen":          {"Prüfweg", "3", "2 Personen"},
		"Prüfweg 5c/o Erfunden":          {"Prüfweg", "5", "c/o Erfunden"},
		"An der Station 4":               {"An der Station", "4", ""},
		"Altes Werk 4":                   {"Altes Werk", "4", ""},
		"Landstraße 7":                   {"Landstraße", "7", ""},
		"Rue de l’Église 23":             {"Rue de l’Église", "23", ""},
		"Platz der 3. Division 1, Tor 2": {"Platz der 3. Division", "1", "Tor 2"},
	} {
		if got := Split(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestWhenUnsureAllIsStreet(t *testing.T) {
	for _, text := range []string{
		"Marktplatz", "Straße des 17. Juni", "Straße des 17 Juni", "Straße 17", "Straße 17 5", "Straße Nr. 17", "B 404", "B404", "A7", "BAB 7", "BAB7", "An der B 5",
		"L 123 km 4,2", "Bundesstraße 5", "A999->Probstadt", "M 7 12", "Q 7", "4998 Übelau, Testleiten 21", "23bis allée de l’Essai", "Testweg 24103 Kiel", "12",
		"Autobahn 7 Richtung Hamburg", "Kreuzung B 76 / K 12", "Waldweg nach 300 m links",
		"Platz der 3 Kulturen", "Straße der 53 Opfer 4", "An den 3 Eichen 12", "Zu den 7 Bergen", "Am 3 Brunnen 2",
		"Werk Nord Tor 3", "Zentrallager Tor 2", "Am Kai Tor 2", "Prüfweg Höhe 12", "Prüfweg gegenüber 12", "Klinikum Haus 3", "Hauptbahnhof Bahnsteig 4", "Parkhaus P 2",
		"Waldweg 300 m", "Waldweg 2,5 km", "Prüfweg 3 OG", "Markt 2 Personen", "Prüfweg 0", "Windpark Nord WEA 12", "Strandaufgang 5",
	} {
		if got := Split(text); got != (Parts{Street: text}) {
			t.Errorf("%q: got %q", text, got)
		}
	}
}

func TestExpand(t *testing.T) {
	for text, want := range map[string]string{
		"Obere Prüfstr.": "Obere Prüfstraße", "Kieler Str. 5": "Kieler Straße 5", "Hauptstr.12": "Hauptstraße 12",
		"Hauptstr": "Hauptstraße", "Str. des 8. Mai": "Straße des 8. Mai", "Am Strand": "Am Strand", "Hauptstraße": "Hauptstraße",
	} {
		if got := Expand(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func FuzzSplit(f *testing.F) {
	f.Add("Straße des 8. Mai 14 b, Hof")
	f.Add("Hauptstr.12-14 2. OG")
	// Only what sets the parts apart may be lost.
	bare := strings.NewReplacer("Nr.", "", "Nr", "", ",", "", ";", "", "–", "-", ".", "")
	content := func(text string) string { return bare.Replace(strings.Join(strings.Fields(text), "")) }
	f.Fuzz(func(t *testing.T, text string) {
		Expand(text)
		if got := Split(text); !labelled().MatchString(strings.Join(strings.Fields(text), " ")) && content(got.Street+got.HouseNumber+got.Rest) != content(text) {
			t.Fatalf("got %q", got)
		}
	})
}
