package trace_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"pgregory.net/rapid"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
)

// result is all that one axis was told.
type result struct {
	edges      []sensors.Edge
	start, end time.Duration
	origin     time.Time
	calls      int
}

func (r *result) feed(edges []sensors.Edge, now time.Duration) {
	if r.calls++; r.calls == 1 {
		r.start = now
	}
	r.edges, r.end = append(r.edges, edges...), now
}

// levels names a tacho, then markers.
func levels(names ...string) []configs.Channel {
	channels := []configs.Channel{{Input: sensors.Tacho, Role: "tacho", Name: names[0]}}
	for i, name := range names[1:] {
		channels = append(channels, configs.Channel{Input: sensors.FirstMarker + sensors.Input(i), Role: "marker", Name: name})
	}
	return channels
}

func replay(text string, channels []configs.Channel) (got result, err error) {
	got.origin, err = trace.Replay("run.csv", strings.NewReader(text), []trace.Axis{{Channels: channels, Feed: got.feed}})
	return got, err
}

func TestContract(t *testing.T) {
	for name, text := range map[string]string{"CSV": steps(2000), "VCD": vcdSteps(2000)} {
		t.Run(name, func(t *testing.T) {
			sourcetest.RunOnFakeClock(t, func(*testing.T) sourcetest.Subject {
				channels := levels("GPIO17")
				return sourcetest.Subject{Source: trace.New(name, strings.NewReader(text), channels), Channels: channels, Recorded: true}
			})
		})
	}
}

func steps(count int) string {
	text := []byte("time,channel,level\n")
	for i := range count {
		text = fmt.Appendf(text, "%.6f,GPIO17,%d\n", float64(i)*0.009375, i%2)
	}
	return string(text)
}

func vcdSteps(count int) string {
	text := []byte(vcdHeader)
	for i := range count {
		text = fmt.Appendf(text, "#%d %d!\n", i, i%2)
	}
	return string(text)
}

// endless repeats a text.
type endless string

func (e endless) Read(p []byte) (int, error) {
	n := 0
	for n+len(e) <= len(p) {
		n += copy(p[n:], e)
	}
	return n, nil
}

func TestEndlessInputIsRefused(t *testing.T) {
	for _, c := range []struct{ start, repeat, want string }{
		{clean, "9", "run.csv:7: the line is longer than 1 MiB"},
		{clean + `3,"`, "\n", "run.csv:7: a quote opens here"},
		{"", "a title\n", "run.csv: found no header"},
		{"", "$var wire 1 ! " + strings.Repeat("x", 900) + " $end\n", "more than 16 MiB of names"},
	} {
		_, err := trace.Replay("run.csv", io.MultiReader(strings.NewReader(c.start), endless(c.repeat)), nil)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestAScopeExportWithNoAxisToFeed(t *testing.T) {
	if _, err := trace.Replay("run.csv", strings.NewReader("Name;a\n"+strings.Repeat("0;0\n", 300)), nil); err == nil {
		t.Error("there is no channel to read, and no error")
	}
}

func TestAFailingReadIsNoShortTrace(t *testing.T) {
	broken := errors.New("the card is gone")
	_, err := trace.Replay("run.csv", io.MultiReader(strings.NewReader(clean), iotest.ErrReader(broken)), nil)
	if !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestASourceStopsInMidTrace(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	rows := io.MultiReader(strings.NewReader(clean), endless("3,GPIO17,1\n"))
	if err := trace.New("run.csv", rows, levels("GPIO17")).Run(ctx, time.Now(), func([]sensors.Edge, time.Duration) { cancel() }); err != nil {
		t.Error(err)
	}
}

func TestLineEndsAcrossReads(t *testing.T) {
	rows := iotest.OneByteReader(strings.NewReader(changed("\n", "\r\n", "2,other", "1,other")))
	if _, err := trace.Replay("run.csv", rows, nil); err == nil || !strings.HasPrefix(err.Error(), "run.csv:6:") {
		t.Errorf("got %v, want an error in line 6", err)
	}
}

func TestAxesShareOnePass(t *testing.T) {
	var left, right result
	var origin time.Time
	text := "time,channel,level\n2025-01-01T00:00:00Z,both,1\n2025-01-01T00:00:01Z,right/own,1\n2025-01-01T00:00:02Z,left/own,0\n"
	_, err := trace.Replay("run.csv", strings.NewReader(text), []trace.Axis{
		{Name: "left", Channels: levels("both", "own"), Feed: left.feed},
		{Name: "right", Channels: levels("both", "own"), Feed: right.feed, Begin: func(o time.Time) {
			if right.calls == 0 {
				origin = o
			}
		}},
	})
	both := sensors.Edge{Level: true}
	if err != nil || origin.Year() != 2025 || right.end != 2*time.Second ||
		!slices.Equal(left.edges, []sensors.Edge{both, {At: 2 * time.Second, Input: sensors.FirstMarker}}) ||
		!slices.Equal(right.edges, []sensors.Edge{both, {At: time.Second, Input: sensors.FirstMarker, Level: true}}) {
		t.Errorf("%v, origin %v\nleft  %+v\nright %+v", err, origin, left, right)
	}
}

func discard(t testing.TB, text string) {
	axes := []trace.Axis{{Channels: levels("GPIO17"), Feed: func([]sensors.Edge, time.Duration) {}}}
	if _, err := trace.Replay("run", strings.NewReader(text), axes); err != nil {
		t.Fatal(err)
	}
}

func TestRowsAllocateNothing(t *testing.T) {
	for name, write := range map[string]func(int) string{
		"CSV":    steps,
		"VCD":    vcdSteps,
		"wide":   func(n int) string { return "time,GPIO17\n" + strings.ReplaceAll(steps(n)[19:], ",GPIO17", "") },
		"quotes": func(n int) string { return strings.ReplaceAll(steps(n), "GPIO17", `"GPIO17"`) },
		"dates": func(n int) string {
			return "time,channel,level\n2025-01-01T00:00:00Z,GPIO17,0\n" + strings.Repeat("2025-01-01T02:00:00.5+01:00,GPIO17,1\n", n)
		},
	} {
		short, long := write(1000), write(21000)
		few, many := testing.AllocsPerRun(1, func() { discard(t, short) }), testing.AllocsPerRun(1, func() { discard(t, long) })
		if many > few+100 {
			t.Errorf("%s: %v allocations for 1,000 rows, %v for 21,000", name, few, many)
		}
	}
}

func BenchmarkReplay(b *testing.B) {
	const edges = 200_000
	for name, text := range map[string]string{"CSV": steps(edges), "VCD": vcdSteps(edges)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				discard(b, text)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/edges, "ns/edge")
		})
	}
}

// A space before the time sends a row the long way, which must read it alike.
func TestPlainRowsReadLikeAnyOthers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		row := rapid.StringMatching(`(\.[0-9]{0,11}|\.5|,5|)(,a,|,ab,|,b,|,a:lost,|,c,|,"a",|,,|,a)(0|1|0|1|0|1|10|1,|)(\n|\r\n|\r)`)
		plain, spaced := "time,channel,level\n0.0,a,0\n0.0,ab,0\n0.0,b,0\n", "time,channel,level\n0.0,a,0\n0.0,ab,0\n 0.0,b,0\n"
		for i, text := range rapid.SliceOfN(row, 1, 4).Draw(t, "rows") {
			second := rapid.SampledFrom([]int{i, i, i + 999_999_998}).Draw(t, "second")
			plain, spaced = fmt.Sprint(plain, second, text), fmt.Sprint(spaced, " ", second, text)
		}
		got, err := replay(plain, levels("a", "ab", "b"))
		want, wantErr := replay(spaced, levels("a", "ab", "b"))
		if fmt.Sprint(got, err) != fmt.Sprint(want, wantErr) {
			t.Errorf("%q\n got %v, %v\nwant %v, %v", plain, got, err, want, wantErr)
		}
	})
}
