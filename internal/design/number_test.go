package design

import (
	"math"
	"testing"
)

func TestAdviceIsRoundedTowardsItsSafeSide(t *testing.T) {
	for most, want := range map[float64]string{
		2.1518: "2.151", 109.79: "109.7", 4: "4", math.Nextafter(4, 0): "4", 999.99: "999.9", 12345.9: "12345", 0.00123456: "0.001234", 0: "0", math.Inf(1): "-",
	} {
		if got := roundedDown(Number(most)); got != want {
			t.Errorf("at most %v is written as %s, want %s", most, got, want)
		}
	}
	for ends, want := range map[[2]Number][2]string{
		{102.91, 109.79}: {"103", "109.7"}, {102.9, 102.9}: {"102.9", "102.9"}, {102.934, 102.968}: {"102.94", "102.96"},
	} {
		if least, most := roundedInwards(ends[0], ends[1]); [2]string{least, most} != want {
			t.Errorf("%g is written as %s to %s, want %s", ends, least, most, want)
		}
	}
}
