//go:build integration && linux

package bench

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/twind/twind/configs"
)

// exampleAxis is the catalogue's example as an entry of axes, with a cycle of 15 s at 4 a minute.
func exampleAxis(name string, cyclesPerMin float64, tacho string) string {
	return fmt.Sprintf(`  - {name: %s, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50,
     external_force_n: 98, preload_n: 135, duty: {max_speed_m_min: 12, cycles_per_min: %g},
     sensors: {backend: mock, tacho: {pin: GPIO17, %s}, markers: [{pin: GPIO22, at_mm: 0}, {pin: GPIO23, at_mm: 1200}]}}
`, name, cyclesPerMin, tacho)
}

const proximityTacho = "pulses_per_rev: 4"

// plcAxis is the nth entry of axes in a plant whose positions come from a PLC.
func plcAxis(n int, sensors string) string {
	return fmt.Sprintf("  - {name: x%d, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, sensors: {%s}}\n", n, sensors)
}

// strokingMM is where the nth such axis is. It travels 1,800 mm in a cycle of 15 s.
func strokingMM(at time.Duration, n int) float64 {
	return 600 + 450*math.Sin(2*math.Pi*at.Seconds()/15+float64(n))
}

func parse(b *testing.B, text string) *configs.Config {
	b.Helper()
	return must(configs.Parse("bench.yaml", []byte(text)))(b)
}
