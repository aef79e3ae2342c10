package reading

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

// convert tells what becomes of numbers sent a second apart.
func convert(channel configs.Channel, sent ...float64) string {
	c := NewConverter(channel)
	var story []string
	for i, value := range sent {
		e := sensors.Edge{At: time.Duration(i) * time.Second, Value: value}
		switch keep, _ := c.Convert(&e); {
		case !keep:
			story = append(story, "dropped")
		case e.Gap:
			story = append(story, "gap")
		case e.Found && e.Value == 0:
			story = append(story, "found")
		default:
			story = append(story, fmt.Sprint(e.Value))
		}
	}
	return strings.Join(story, " ")
}

func TestAnOutlierIsDroppedAndARunOfThemIsAGap(t *testing.T) {
	channel := configs.Channel{Input: sensors.Position, Factor: 10, Offset: -5, Low: -100, High: 100}
	const want = "5 dropped 15 dropped dropped gap gap -95"
	if got := convert(channel, 1, 32767, 2, 11, 1e308, -10, 12, -9); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestADroppedEdgeHandsOnWhatElseItSaid(t *testing.T) {
	c := NewConverter(configs.Channel{Factor: 1, High: 10})
	c.Convert(&sensors.Edge{Value: 99, Found: true, Lost: 2}) //nolint:errcheck // The next edge shows it.
	e := sensors.Edge{Value: 1, Lost: 1}
	if keep, err := c.Convert(&e); !keep || err != nil || !e.Found || e.Lost != 3 {
		t.Errorf("got %+v, %v, %v", e, keep, err)
	}
}

func TestRunningTotals(t *testing.T) {
	for _, c := range []struct {
		name, kind string
		totals     []float64
		want       string
	}{
		{"rises", "", []float64{5000, 5040, 5040, 5100}, "found 40 0 60"},
		{"wraps", "uint16", []float64{65500, 4, 44}, "found 40 40"},
		{"wraps onto 0", "uint16", []float64{65456, 65496, 0}, "found 40 40"},
		{"wraps with a sign", "int16", []float64{32760, -32736}, "found 40"},
		{"wraps in a byte", "uint8", []float64{200, 240, 24}, "found 40 40"},
		{"wraps with no type", "", []float64{1<<32 - 10, 30}, "found 40"},
		{"does not wrap early", "uint32", []float64{65500, 4}, "found found"},
		{"is reset", "uint16", []float64{40000, 40040, 0, 40}, "found 40 found 40"},
		{"is reset near its top", "uint16", []float64{65400, 65400, 0}, "found 0 found"},
		{"is reset between reports", "uint16", []float64{40000, 40040, 25, 65}, "found 40 25 40"},
		{"reads 0 in a restart", "", []float64{5000, 5040, 0, 0, 5040, 5080}, "found 40 found 0 found 40"},
		{"counts down", "", []float64{900, 860, 820, 780, 740, 780}, "found found found gap gap 40"},
	} {
		if got := convert(configs.Channel{Counter: true, Message: configs.Message{Type: c.kind}, High: 240}, c.totals...); got != c.want {
			t.Errorf("a total that %s: got %s, want %s", c.name, got, c.want)
		}
	}
}
