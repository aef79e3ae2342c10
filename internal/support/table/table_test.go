package table

import (
	"math"
	"testing"
)

func TestNumber(t *testing.T) {
	for v, want := range map[float64]string{
		0: "0", 102.9: "102.9", 13.0759: "13.08", 999.96: "1000", 12286.4: "12286", 999999.7: "1e6",
		186.59e6: "186.6e6", -82.63e6: "-82.63e6", 999.97e6: "1e9", 0.00085: "0.00085", -7.7768e-5: "-7.777e-5",
		math.Inf(1): "-", math.NaN(): "-",
	} {
		if got := Number(v); got != want {
			t.Errorf("%g is written %s, want %s", v, got, want)
		}
	}
}

func TestNumbersGoRightAndTextLeft(t *testing.T) {
	rows := Table{{"name", "", "value", "note"}}
	rows.Add("größe", "", "1.5", "ok")
	rows.Add("x", "", "-12.5 %")
	want := "name     value  note\n" +
		"größe      1.5  ok\n" +
		"x      -12.5 %\n"
	if got := rows.String(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
