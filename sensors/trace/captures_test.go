package trace_test

import (
	"os"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
)

func TestRealCaptures(t *testing.T) {
	for _, c := range []struct {
		file, pin string
		rises     int
		end       time.Duration
	}{
		{"captures/smoothieware-x.vcd", "5", 32000, 8333333333},
		{"captures/grbl-y.vcd", "STEP (Y axis)", 10508, 48363520 * time.Microsecond},
	} {
		text, err := os.ReadFile(rig.Data(t, c.file))
		if err != nil {
			t.Fatal(err)
		}
		got, err := replay(string(text), levels(c.pin))
		if err != nil {
			t.Fatal(err)
		}
		rises := 0
		for _, edge := range got.edges {
			if edge.Level {
				rises++
			}
		}
		if rises != c.rises || got.end != c.end {
			t.Errorf("%s: %d steps in %v, want %d in %v", c.file, rises, got.end, c.rises, c.end)
		}
	}
}
