package grid

import (
	"math"
	"testing"
)

// The UTMREF samples were computed with GeoTrans.
func TestPositions(t *testing.T) {
	for want, texts := range map[[2]float64][]string{
		{51.5, 9.25}: {
			`51°30'00"N 9°15'00"E`, `51° 30′ 0″ N, 9° 15′ 0″ O`, "N 51° 30.000' E 009° 15.000'", "9,25 O 51,5 N", "N51.5E9.25", "51 30 00 N 9 15 00 E",
			"51.5, 9.25", "51,5; 9,25", "51,5,9,25", "51.5 9.25", "51.5/9.25", "geo:51.5,9.25", "51°30' 9°15'", "5130.000,N,00915.000,E",
			"POINT (9.25 51.5)", "SRID=4326;point z(9.25 51.5 10)",
		},
		{-51.5, -9.25}:     {"51°30'S 9°15'W", "-51.5,-9.25"},
		{54.3233, 10.1228}: {"32U NF 73026 20074", "32UNF7302620074", "32U 573026 6020074", "32N E 573026,08 N 6020074,42", "SRID=25832;POINT(573026 6020074)"},
		{47.4921, 11.0958}: {"32TPT5786261980"},
		{51.05, 5.9}:       {"31UGS0325459386"},
		{56.1, 10.2}:       {"32VNH7464517858"},
		{52.23, 21.01}:     {"34UEC0068286620"},
		{52.5163, 13.3777}: {"33 U UU 89917 19701"},
	} {
		for _, text := range texts {
			if lat, lon, err := ParsePosition(text); err != nil || metresBetween(lat, lon, want[0], want[1]) > 2 {
				t.Errorf("%s: got %v, %v, %v", text, lat, lon, err)
			}
		}
	}
}

func TestWhatIsNoPosition(t *testing.T) {
	for _, text := range []string{
		"51,5", "51 30", "51.5", "Kiel", "51°61'N 9°E", "51.5°30'N 9°E", "51.5N 9.25N", "N51.5S E9", "POINT(1.2.3 4)", "POINT EMPTY",
		"32U NF 7302 20074", "32U NF 730", "32U AF 73026 20074", "32T NF 73026 20074", "32U 6020074 573026",
	} {
		if lat, lon, err := ParsePosition(text); err == nil {
			t.Errorf("%s: got %v, %v", text, lat, lon)
		}
	}
}

func FuzzParsePosition(f *testing.F) {
	for _, text := range []string{`51°30'00"N 9°15'00"E`, "32U NF 73026 20074", "SRID=25832;POINT(573026 6020074)", "32U 573026 6020074"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if lat, lon, err := ParsePosition(text); err == nil && (math.IsNaN(lat+lon) || math.IsInf(lat+lon, 0)) {
			t.Fatalf("got %v, %v", lat, lon)
		}
	})
}
