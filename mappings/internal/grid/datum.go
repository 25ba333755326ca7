package grid

// datumShift returns the degrees by which WGS 84 differs from DHDN, the old
// German datum. The two cubics are fitted to the official BeTA2007 shift as
// PROJ computes it, with extra weight on the worst points. EPSG's
// seven-parameter shift misses it by over 3 m in the corners of the country.
func datumShift(lat, lon float64) (dLat, dLon float64) {
	x, y := (lat-51)/4, (lon-10.5)/5
	degrees := func(arcSeconds ...float64) (sum float64) {
		for i, term := range [...]float64{1, y, y * y, y * y * y, x, x * y, x * y * y, x * x, x * x * y, x * x * x} {
			sum += arcSeconds[i] * term
		}
		return sum / 3600
	}
	return degrees(-4.4989, 0.0836, 0.0398, 0.0175, -1.6385, -0.0592, 0.0186, -0.0215, 0.0071, -0.0087),
		degrees(-4.5812, -2.7493, -0.0774, 0.0968, -0.1657, -0.1554, -0.0410, 0.0643, -0.0498, -0.0233)
}

func fromDHDN(lat, lon float64) (float64, float64) {
	dLat, dLon := datumShift(lat, lon)
	return lat + dLat, lon + dLon
}

func toDHDN(lat, lon float64) (float64, float64) {
	dLat, dLon := datumShift(lat, lon)
	dLat, dLon = datumShift(lat-dLat, lon-dLon)
	return lat - dLat, lon - dLon
}
