package trace_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
)

func replayAs(format trace.Format, text string, channels []configs.Channel) (got result, warnings string, err error) {
	got.origin, err = format.Replay("run.csv", strings.NewReader(text), []trace.Axis{{Channels: channels, Feed: got.feed, Warn: func(w string) { warnings += w + "\n" }}})
	return got, warnings, err
}

func nearlyEqual(a, b sensors.Edge) bool {
	near := (a.At - b.At).Abs() < 2*time.Microsecond
	a.At = b.At
	return near && a == b
}

func TestFlagsMakeOtherTablesReadable(t *testing.T) {
	samples := strings.NewReplacer("0,1", "7,0,1", "1,1", "7,1,1", "1,0", "7,1,0").Replace(sigrokSamples)
	for name, c := range map[string]struct {
		format trace.Format
		text   string
		pins   []string
	}{
		"a column by name":     {trace.Format{TimeColumn: "ticks", TimeUnit: "ms"}, "time,Ticks,GPIO17,Süd\n9,0,0,1\n9,500,1,1\n9,1250,1,0\n9,2000,1,0\n", nil},
		"with its own unit":    {trace.Format{TimeColumn: "Dauer"}, "GPIO17;Süd;Dauer [ms]\n0;1;0\n1;1;500\n1;0;1250\n1;0;2000\n", nil},
		"by number":            {trace.Format{TimeColumn: "2", TimeUnit: "s"}, "GPIO17,when,Süd\nV,ticks,V\n0,0,1\n1,.5,1\n1,1.25,0\n1,2,0\n", nil},
		"the unit alone":       {trace.Format{TimeUnit: "ms"}, changed("0.5", "500", "1.25", "1250", "2,other", "2000,other"), nil},
		"the flag's unit wins": {trace.Format{TimeUnit: "s"}, changed("time", "time (ms)"), nil},
		"a row a report":       {trace.Format{TimeColumn: "at", TimeUnit: "s"}, changed("time", "at"), nil},
		"minutes need no flag": {trace.Format{}, "Time (min),GPIO17,Süd\n0,0,1\n0.00833333333,1,1\n0.02083333333,1,0\n0.03333333333,1,0\n", nil},
		"serial days":          {trace.Format{TimeUnit: "days"}, serialDays, nil},
		"a sample rate":        {trace.Format{SampleRateHz: 4}, "X,GPIO17,Süd,Start,Increment,\nSequence,Volt,Volt,-1e0,2.5e-1\n" + samples, nil},
		"counted samples":      {trace.Format{TimeColumn: "n", SampleRateHz: 4}, "n,GPIO17,Süd\n0,0,1\n2,1,1\n5,1,0\n8,1,0\n", nil},
		"no header":            {trace.Format{SampleRateHz: 4}, samples, []string{"2", "3"}},
		"lined up with spaces": {trace.Format{TimeColumn: "1", TimeUnit: "s"}, "0     0  1\n 0.5  1  1\n 1.25 1  0\n 2    1  0\n", []string{"2", "3"}},
		"beside the settings":  {trace.Format{TimeColumn: "3", TimeUnit: "s"}, "Length,4,0,0,1\nUnits,V,.5,1,1\n,,1.25,1,0\n,,2,1,0\n", []string{"4", "5"}},
		"a small swing":        {trace.Format{Threshold: new(0.15)}, "time,GPIO17,Süd\n0,0,.33\n.5,.33,.3\n1.25,.3,0.01\n2,.3,0\n", nil},
		"volts off the screen": {trace.Format{Threshold: new(12.0)}, "time,GPIO17,Süd\n0,0.1,∞\n.5,Infinity,19\n1.25,∞,-∞\n2,∞,0\n", nil},
		"volts, a row each":    {trace.Format{Threshold: new(12.0)}, changed(",1\n", ",24\n", ",0\n", ",1\n"), nil},
	} {
		if c.pins == nil {
			c.pins = []string{"GPIO17", "Süd"}
		}
		got, warnings, err := replayAs(c.format, c.text, levels(c.pins...))
		if err != nil || !slices.EqualFunc(got.edges, cleanEdges, nearlyEqual) || (got.end-2*time.Second).Abs() > time.Microsecond || warnings != "" {
			t.Errorf("%s: %+v, %v, %s", name, got, err, warnings)
		}
		if date := time.Date(2026, 3, 4, 12, 0, 0, 0, time.UTC); name == "serial days" && !got.origin.Equal(date) {
			t.Errorf("serial days start at %v, want %v", got.origin, date)
		}
	}
}

func TestNoFlagGoesUnusedInSilence(t *testing.T) {
	for want, c := range map[string]struct {
		format trace.Format
		text   string
	}{
		`--time-unit: "weeks" is none of`:                 {trace.Format{TimeUnit: "weeks"}, clean},
		`--sample-rate: give the rows a second`:           {trace.Format{SampleRateHz: -1}, clean},
		`so --time-unit means nothing`:                    {trace.Format{SampleRateHz: 1, TimeUnit: "s"}, clean},
		`--threshold: give a number`:                      {trace.Format{Threshold: new(math.NaN())}, clean},
		`no column is named "when"; the header has "time`: {trace.Format{TimeColumn: "when"}, clean},
		`the time "n/a" is not a number`:                  {trace.Format{TimeUnit: "s"}, "t,GPIO17,Süd\nn/a,0,1\n1,0,1\n"},
		`give it with --time-unit`:                        {trace.Format{TimeColumn: "n"}, "n,GPIO17,Süd\n0,0,1\n"},
		`this is a VCD, which has its own time`:           {trace.Format{TimeUnit: "ms"}, sameAsClean["VCD"]},
		`this is gpiomon's output`:                        {trace.Format{SampleRateHz: 5}, sameAsClean["gpiomon, two chips"]},
		`this is a TwinCAT Scope export`:                  {trace.Format{TimeUnit: "s"}, sameAsClean["TwinCAT"]},
	} {
		if _, _, err := replayAs(c.format, c.text, levels("GPIO17", "Süd")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestSecondsThatAreAsLargeAsSerialDaysStaySeconds(t *testing.T) {
	fast := []byte("time,channel,level\n")
	for i := range 20000 {
		fast = fmt.Appendf(fast, "%.6f,a,%d\n", 46085.4+float64(i)/1e4, i%2)
	}
	for _, text := range []string{string(fast), "time,a\n46085.4,0\n46085.45,1\n", "Time (s),a\n46085.4,0\n46085.40001,1\n"} {
		if got, err := replay(text, levels("a")); err != nil || got.start != 46085400*time.Millisecond {
			t.Errorf("%.40q starts at %v, %v", text, got.start, err)
		}
	}
}

func TestWholeNumbersWithNoUnitAreOwnedUpTo(t *testing.T) {
	text := "time,a\n"
	for i := range 20 {
		text += fmt.Sprintf("%d,%d\n", 50*i, i%2)
	}
	if _, warnings, err := replayAs(trace.Format{}, text, levels("a")); err != nil || !strings.Contains(warnings, "read as seconds; --time-unit") {
		t.Errorf("%v, %q", err, warnings)
	}
}

func TestRoundedTimesAreOwnedUpTo(t *testing.T) {
	for row, rounded := range map[string]bool{"%.1E,%d,1\n": true, "%.4E,%d,1\n": false, "%.3[1]f,%d,\n%.3[1]f,,1\n": false} {
		text := "time,a,b\n"
		for i := range 3000 {
			text += fmt.Sprintf(row, float64(i)/1000, i/50%2)
		}
		if _, warnings, err := replayAs(trace.Format{}, text, levels("a", "b")); err != nil || strings.Contains(warnings, "more digits, or give --sample-rate") != rounded {
			t.Errorf("%q: %v, %q", row, err, warnings)
		}
	}
}

func TestAThresholdIsAdvisedOnlyWhereItHelps(t *testing.T) {
	for cell, helps := range map[string]bool{"∞": true, "0.3V": false, "maybe": false} {
		text := "time,a\n0,0\n1," + cell + "\n"
		_, _, without := replayAs(trace.Format{}, text, levels("a"))
		_, _, with := replayAs(trace.Format{Threshold: new(12.0)}, text, levels("a"))
		if without == nil || strings.Contains(without.Error(), "--threshold") != helps || (with == nil) != helps {
			t.Errorf("%s: %v; with a threshold: %v", cell, without, with)
		}
	}
}

// A slow edge crosses the threshold many times in its noise. The marker is on once, late, and two more never change.
func TestVoltsAreReadWithHysteresis(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, supplyV := range []float64{3.3, 5, 24} {
		noise := func() float64 { return 0.02 * supplyV * random.NormFloat64() }
		text := []byte("time,tacho,marker,low,high\n")
		for i := range 20000 {
			wave, marker := min(max(0.5-3*math.Cos(float64(i)*math.Pi/500), 0), 1), 0.0
			if i/100 == 190 {
				marker = 1
			}
			text = fmt.Appendf(text, "%.4f,%.2f,%.2f,%.2f,%.2f\n", float64(i)/1e4, supplyV*wave+noise(), supplyV*marker+noise(), noise()/4, supplyV+noise())
		}
		got, warnings, err := replayAs(trace.Format{}, string(text), levels("tacho", "marker", "low", "high"))
		counts := map[sensors.Input]int{}
		for _, edge := range got.edges {
			counts[edge.Input]++
		}
		if err != nil || counts[sensors.Tacho] != 41 || counts[sensors.FirstMarker] != 3 || len(got.edges) != 46 || got.edges[2].Level || !got.edges[3].Level {
			t.Fatalf("%g V: %v, %v", supplyV, counts, err)
		}
		if strings.Count(warnings, "as volts") != 2 || strings.Count(warnings, "stays at") != 2 {
			t.Errorf("%g V: %s", supplyV, warnings)
		}
	}
}

func TestGpiomonsVersionsAndClocks(t *testing.T) {
	for _, text := range []string{
		"event: FALLING EDGE offset: 17 timestamp: [     100.000000000]\nevent:  RISING EDGE offset: 17 timestamp: [     100.500000000]\n",
		"2026-03-04T10:00:00.000000000Z\tfalling\tGPIO17\n2026-03-04T10:00:00.500000000Z\trising\tGPIO17\n",
		"\"100,0\";\"falling\";\"\"\"GPIO17\"\"\"\r\n\"100,5\";\"rising\";\"\"\"GPIO17\"\"\"\r\n",
	} {
		if got, err := replay(text, levels("GPIO17")); err != nil || len(got.edges) != 2 || !got.edges[1].Level || got.end-got.start != 500*time.Millisecond {
			t.Errorf("%q: %+v, %v", text, got, err)
		}
	}
	_, warnings, _ := replayAs(trace.Format{}, "1.0 rising a\n2.0 falling a\n3.0 falling a\n", levels("a"))
	if !strings.Contains(warnings, "lost some") {
		t.Errorf("a lost edge gave %q", warnings)
	}
}

// Readings are passed on in parts. A channel that starts late, or runs slow, must still come out in order.
func TestLongFilesStayInOrder(t *testing.T) {
	const rows = 30000
	monitor, scope := []byte{}, []byte("Name;a;Name;b\n")
	for i := range rows {
		monitor = fmt.Appendf(monitor, "%.3f\t%s\ta\n", float64(i)/1000, []string{"falling", "rising"}[i%2])
		if i == rows/2 {
			monitor = fmt.Appendf(monitor, "%.4f\trising\tb\n", (float64(i)+0.5)/1000)
		}
		if scope = fmt.Appendf(scope, "%d;%d", i, i%2); i < rows/10 {
			scope = fmt.Appendf(scope, ";%d;%d", 10*i, min(1, i/(rows/20)))
		}
		scope = append(scope, '\n')
	}
	for _, text := range [][]byte{monitor, scope} {
		got, err := replay(string(text), levels("a", "b"))
		if err != nil || len(got.edges) != rows+2 || got.edges[1] != (sensors.Edge{Input: sensors.FirstMarker}) ||
			!slices.IsSortedFunc(got.edges, func(a, b sensors.Edge) int { return cmp.Compare(a.At, b.At) }) {
			t.Errorf("%.30q: %d edges, %v", text, len(got.edges), err)
		}
	}
}

func TestPig2vcdStartsWithAnEdge(t *testing.T) {
	const text = "$version pig2vcd V1 $end $timescale 1 us $end $scope module top $end $var wire 1 R 17 $end $var wire 1 W 22 $end " +
		"$var wire 1 X 23 $end $upscope $end $enddefinitions $end #50 1R 1W #100 0R #150 1X"
	at := func(us time.Duration, input sensors.Input, level bool) sensors.Edge {
		return sensors.Edge{At: us * time.Microsecond, Input: input, Level: level}
	}
	home, end := sensors.FirstMarker, sensors.FirstMarker+1
	want := []sensors.Edge{{}, at(50, sensors.Tacho, true), at(50, home, true), at(50, end, false), at(100, sensors.Tacho, false), at(150, end, true)}
	if got, err := replay(text, levels("GPIO17", "22", "GPIO23")); err != nil || !slices.Equal(got.edges, want) {
		t.Errorf("%+v, %v", got.edges, err)
	}
}
