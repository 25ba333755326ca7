package grid

import (
	"fmt"
	"math"
	"os/exec"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/seeded"
)

func TestMain(m *testing.M) { seeded.Main(m) }

const tolerance = 3 // metres

func systems() []int {
	return []int{31466, 31467, 31468, 31469, 25832, 25833, 32632, 32633, 4647, 5650}
}

func system(t testing.TB, epsg int) System {
	t.Helper()
	s, err := Lookup(epsg)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func metresBetween(lat1, lon1, lat2, lon2 float64) float64 {
	const metresPerDegree = 111_300
	return metresPerDegree * math.Hypot(lat1-lat2, (lon1-lon2)*math.Cos(lat1*degree))
}

// requireAgreement converts one point both ways, and returns the larger miss.
func requireAgreement(t *testing.T, s System, lat, lon, east, north float64) float64 {
	t.Helper()
	gotEast, gotNorth, err := s.FromWGS84(lat, lon)
	gotLat, gotLon, backErr := s.ToWGS84(east, north)
	miss := max(math.Hypot(gotEast-east, gotNorth-north), metresBetween(lat, lon, gotLat, gotLon))
	if err != nil || backErr != nil || !(miss < tolerance) {
		t.Errorf("EPSG %d at %.2f, %.2f: off by %.2f m (%v, %v)", s.epsg, lat, lon, miss, err, backErr)
	}
	return miss
}

func TestAgreesWithPROJAcrossEachZone(t *testing.T) {
	cs2cs, err := exec.LookPath("cs2cs")
	testenv.Require(t, err == nil, "cs2cs, from Debian's proj-bin")
	for _, epsg := range systems() {
		s := system(t, epsg)
		var points [][2]float64
		var input strings.Builder
		// PROJ has a datum shift for Germany only, so the points stay within its bounds.
		for lat := 47.3; lat < 55.05; lat += 0.1 {
			for lon := 5.9; lon < 15.02; lon += 0.1 {
				if s.area.holds(lat, lon-0.01) && s.area.holds(lat, lon+0.01) {
					points = append(points, [2]float64{lat, lon})
					fmt.Fprintf(&input, "%.8f %.8f\n", lat, lon)
				}
			}
		}
		command := exec.CommandContext(t.Context(), cs2cs, "-f", "%.3f", "EPSG:4326", fmt.Sprint("EPSG:", epsg))
		command.Stdin = strings.NewReader(input.String())
		output, err := command.Output()
		lines := strings.Split(strings.TrimSpace(string(output)), "\n")
		if err != nil || len(lines) != len(points) {
			t.Fatalf("cs2cs gave %d lines for %d points: %v", len(lines), len(points), err)
		}
		worst := 0.0
		for i, line := range lines {
			var east, north float64
			if _, err := fmt.Sscan(line, &east, &north); err != nil {
				t.Fatalf("cs2cs gave %q: %v", line, err)
			}
			if s.dhdn {
				east, north = north, east
			}
			worst = max(worst, requireAgreement(t, s, points[i][0], points[i][1], east, north))
		}
		t.Logf("EPSG %d: %d points, at worst %.3f m", epsg, len(points), worst)
	}
}

// These points came from cs2cs of PROJ 9.1.1.
func TestReferencePoints(t *testing.T) {
	for _, p := range []struct {
		epsg                  int
		lat, lon, east, north float64
	}{
		{31466, 50.9413, 6.9583, 2567398.12, 5645553.93},
		{31467, 53.5503, 9.9920, 3565819.59, 5935882.61},
		{31467, 47.9959, 7.8522, 3414414.41, 5318170.06},
		{31468, 48.1374, 11.5755, 4468512.93, 5333349.50},
		{31468, 49.441652, 11.197032, 4441873.25, 5478612.80},
		{31469, 51.0504, 13.7373, 5411596.10, 5658005.66},
		{25832, 54.3233, 10.1228, 573026.08, 6020074.42},
		{25833, 52.5163, 13.3777, 389917.83, 5819701.92},
		{4647, 51.4556, 7.0116, 32361851.81, 5702366.53},
	} {
		requireAgreement(t, system(t, p.epsg), p.lat, p.lon, p.east, p.north)
	}
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		s := system(t, rapid.SampledFrom(systems()).Draw(rt, "epsg"))
		lat := rapid.Float64Range(s.area.south+0.01, s.area.north-0.01).Draw(rt, "lat")
		lon := rapid.Float64Range(s.area.west+0.01, s.area.east-0.01).Draw(rt, "lon")
		east, north, err := s.FromWGS84(lat, lon)
		gotLat, gotLon, backErr := s.ToWGS84(east, north)
		if miss := metresBetween(lat, lon, gotLat, gotLon); err != nil || backErr != nil || miss > 0.05 {
			rt.Fatalf("off by %.3f m (%v, %v)", miss, err, backErr)
		}
	})
}

func TestRefusesWhatIsOutsideTheArea(t *testing.T) {
	for name, c := range map[string]struct {
		epsg        int
		east, north float64
	}{
		"swapped axes":        {31468, 5478612.8, 4441873.25},
		"another zone":        {31467, 4441873.25, 5478612.8},
		"UTM with its prefix": {25832, 32573664, 6020074},
		"UTM without it":      {4647, 573664, 6020074},
		"degrees":             {25832, 10.1, 54.3},
		"beyond the pole":     {25832, 573664, 46020074},
	} {
		if lat, lon, err := system(t, c.epsg).ToWGS84(c.east, c.north); err == nil {
			t.Errorf("%s: got %v, %v", name, lat, lon)
		}
	}
	if _, _, err := system(t, 31466).FromWGS84(52.52, 13.4); err == nil {
		t.Error("Berlin is in zone 2")
	}
}
