package trace_test

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
)

type sourceFunc func(ctx context.Context, epoch time.Time, feed sensors.Feed) error

func (f sourceFunc) Run(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
	return f(ctx, epoch, feed)
}

// unruly sends every kind of edge on the channels, and runs lag behind the clock.
func unruly(seed uint64, lag time.Duration, channels []configs.Channel) sourceFunc {
	return func(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
		random := rand.New(rand.NewPCG(seed, 1))
		for time.Sleep(lag); ctx.Err() == nil; time.Sleep(time.Duration(random.IntN(1e8))) {
			channel := channels[random.IntN(len(channels))]
			edge := sensors.Edge{At: time.Since(epoch) - lag, Input: channel.Input, Found: random.IntN(5) == 0}
			if channel.Factor != 0 {
				edge.Value = random.NormFloat64() * channel.Factor
			} else {
				edge.Level = random.IntN(2) == 0
			}
			switch random.IntN(6) {
			case 0:
				edge.Lost = random.Uint32()
			case 1:
				edge.Slack = time.Duration(random.IntN(3e9))
			case 2:
				edge = sensors.Edge{At: edge.At, Input: sensors.Link, Level: edge.Level}
			}
			feed([]sensors.Edge{edge}, edge.At)
		}
		return nil
	}
}

func TestARecordingReplaysToTheSameEdges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		channels := [][]configs.Channel{
			levels("GPIO17", `a "quoted", name`, "=1+1", "never heard"),
			append(levels("gpio17", "a/GPIO17"), configs.Channel{Input: sensors.Force, Name: "plc#f", Factor: 9.81}),
			{{Input: sensors.Tacho, Role: "tacho"}},
		}
		sources := []sensors.Source{unruly(1, 0, channels[0][:3]), unruly(2, time.Second, channels[1]), unruly(3, 0, channels[2])}
		axes := func(results []result) (axes []trace.Axis) {
			for i, name := range []string{"a", "b", "c"} {
				axes = append(axes, trace.Axis{Name: name, Channels: channels[i], Feed: results[i].feed})
			}
			return axes
		}
		live, replayed := make([]result, 3), make([]result, 3)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		var file bytes.Buffer
		if err := trace.Record(ctx, &file, axes(live), sources); err != nil {
			t.Fatal(err)
		}
		if text := file.String(); !strings.HasPrefix(text, "time,channel,level\n") || strings.Contains(text, ",=") {
			t.Errorf("wrong header, or a name that a spreadsheet would run:\n%.300s", text)
		}
		if _, err := trace.Replay("run.csv", &file, axes(replayed)); err != nil {
			t.Fatal(err)
		}
		for i := range live {
			if len(live[i].edges) < 1000 || !slices.Equal(live[i].edges, replayed[i].edges) {
				t.Errorf("axis %d: %d edges live and %d replayed, or they differ", i, len(live[i].edges), len(replayed[i].edges))
			}
		}
	})
}

// disk is a file that can be read while it is written, and can fill up.
type disk struct {
	sync.Mutex
	text string
	full bool
}

var errFull = errors.New("no space left")

func (d *disk) Write(p []byte) (int, error) {
	d.Lock()
	defer d.Unlock()
	if d.full {
		return 0, errFull
	}
	d.text += string(p)
	return len(p), nil
}

func (d *disk) read() string {
	d.Lock()
	defer d.Unlock()
	return d.text
}

var still sourceFunc = func(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
	feed([]sensors.Edge{{Level: true}}, 0)
	for ctx.Err() == nil {
		time.Sleep(90 * time.Millisecond)
		feed(nil, time.Since(epoch))
	}
	return nil
}

func TestRowsAreWrittenAsTheyComeAndIdleTimeIsKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 12*time.Second)
		defer cancel()
		var file disk
		done := make(chan error)
		go func() {
			done <- trace.Record(ctx, &file, []trace.Axis{{Channels: levels("a")}}, []sensors.Source{still})
		}()
		time.Sleep(300 * time.Millisecond)
		want := "time,channel,level\n0.000000,a,1\n"
		if got := file.read(); got != want {
			t.Errorf("after 0.3 s:\n%s", got)
		}
		if err := <-done; err != nil || file.read() != want+"10.170000,a,1\n12.060000,a,1\n" {
			t.Errorf("%v, at the end:\n%s", err, file.read())
		}
	})
}

func TestAFullDiskEndsTheRecording(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var file disk
		time.AfterFunc(time.Second, func() {
			file.Lock()
			defer file.Unlock()
			file.full = true
		})
		if err := trace.Record(t.Context(), &file, []trace.Axis{{Channels: levels("a")}}, []sensors.Source{still}); !errors.Is(err, errFull) {
			t.Errorf("got %v", err)
		}
	})
}
