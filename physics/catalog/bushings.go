package catalog

// SuperBushingSlopeRad is the slope that a self-aligning bushing takes with no
// loss of rating or life: 30 minutes of arc.
const SuperBushingSlopeRad = 0.0087

// slopeLimits is the tan(alpha) table of the precision steel shafts.
var slopeLimits = []struct{ diameterMM, slopeRad float64 }{
	{5, 12.3e-4}, {8, 10.0e-4}, {12, 10.1e-4}, {16, 8.5e-4}, {20, 8.5e-4}, {25, 7.2e-4},
	{30, 6.4e-4}, {40, 7.3e-4}, {50, 6.3e-4}, {60, 5.7e-4}, {80, 5.7e-4},
}

// BushingSlopeRad is the steepest slope that a standard bushing allows in its
// shaft. A diameter between two tabled ones gets the stricter of their limits,
// and one beyond the table gets the nearest.
func BushingSlopeRad(diameterMM float64) float64 {
	below := slopeLimits[0]
	for _, row := range slopeLimits {
		switch {
		case row.diameterMM == diameterMM:
			return row.slopeRad
		case row.diameterMM > diameterMM:
			return min(below.slopeRad, row.slopeRad)
		}
		below = row
	}
	return below.slopeRad
}
