package mappings_test

import (
	"fmt"
	"strings"
	"testing"

	"ucrigw/mappings"
	"ucrigw/ucrm/ucri"
)

// withStations writes the acceptance mapping with more stations, in the file or in a CSV file.
func withStations(b *testing.B, count int, asCSV bool) string {
	b.Helper()
	list, sheet := "  stations:\n", "address;oid;name\nLST-KI;.1;Kiel\n"
	var entries, rows strings.Builder
	for i := range count - 1 {
		fmt.Fprintf(&entries, "    - {address: S-%d, oid: .5.%d, name: Leitstelle %d}\n", i, i, i)
		fmt.Fprintf(&rows, "S-%d;.5.%d;Leitstelle %d\n", i, i, i)
	}
	before, after, _ := strings.Cut(readText(b, nordPath), list)
	_, after, _ = strings.Cut(after, "Lübeck}\n")
	if asCSV {
		return write(b, before+"  stations: stations.csv\n"+after, "stations.csv", sheet+rows.String())
	}
	return write(b, before+list+"    - {address: LST-KI, oid: .1}\n"+entries.String()+after)
}

func BenchmarkLoad(b *testing.B) {
	for _, count := range []int{10, 10_000} {
		for _, kind := range []string{"yaml", "csv"} {
			b.Run(fmt.Sprintf("%d stations in %s", count, kind), func(b *testing.B) {
				path := withStations(b, count, kind == "csv")
				catalogue()
				for b.Loop() {
					if got := len(loadFile(b, path).Stations()); got != count {
						b.Fatal(got)
					}
				}
			})
		}
	}
}

// bySize runs work with 10 and with 10,000 stations, and reports the second as a multiple of the first.
func bySize(b *testing.B, work func(m *mappings.Mapping, i int) bool) {
	b.Helper()
	var baseline float64
	for _, count := range []int{10, 10_000} {
		b.Run(fmt.Sprint(count, " stations"), func(b *testing.B) {
			m := loadFile(b, withStations(b, count, true))
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if !work(m, i%(count-1)) {
					b.Fatal("it failed")
				}
			}
			if each := float64(b.Elapsed()) / float64(b.N); count == 10 {
				baseline = each
			} else if baseline > 0 {
				b.ReportMetric(each/baseline, "x-of-10")
			}
		})
	}
}

func BenchmarkLookup(b *testing.B) {
	oids := make([]ucri.OID, 10_000)
	for i := range oids {
		oids[i] = ucri.OID(fmt.Sprint("1.2.3.4.5.20.5.", i))
	}
	bySize(b, func(m *mappings.Mapping, i int) bool {
		_, found := m.Address(oids[i])
		return found
	})
}

func BenchmarkInbound(b *testing.B) {
	messages := make([]mappings.Legacy, 10_000)
	for i := range messages {
		messages[i] = fromNord(strings.Replace(nordIncident, "LST-KI", fmt.Sprint("S-", i), 1))
	}
	bySize(b, func(m *mappings.Mapping, i int) bool {
		_, err := m.Inbound(messages[i], received, nil)
		return err == nil
	})
}

func BenchmarkOutbound(b *testing.B) {
	incident := envelope(b, "incident_transfer/1.0/incident", essenIncident)
	bySize(b, func(m *mappings.Mapping, _ int) bool {
		_, err := m.Outbound(incident, "", nil)
		return err == nil
	})
}
