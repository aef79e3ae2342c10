package pins

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

// machine pulses its tacho at 50 Hz, after sending start.
type machine struct{ start []sensors.Edge }

func (m machine) Run(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
	feed(m.start, 0)
	for i := 0; ctx.Err() == nil; i++ {
		now := time.Since(epoch)
		feed([]sensors.Edge{{At: now, Level: i%2 == 1}}, now)
		time.Sleep(10 * time.Millisecond)
	}
	return nil
}

func show(t *testing.T, terminal bool, start ...sensors.Edge) (printed string) {
	synctest.Test(t, func(t *testing.T) {
		axis := configs.Axis{Name: "feeder", Sensors: configs.Sensors{
			Tacho:     &configs.Tacho{Line: configs.Line{Pin: "STEP (Y)"}, PulsesPerRev: 4},
			Direction: &configs.Line{Pin: "GPIO27"},
			Force:     &configs.Value{Message: configs.Message{Topic: "plc/f"}},
			Markers:   []configs.Marker{{Name: "home", Line: configs.Line{Pin: "GPIO22", Active: "low"}}},
		}}
		ctx, cancel := context.WithTimeout(t.Context(), 2005*time.Millisecond)
		defer cancel()
		var out strings.Builder
		if err := Show(ctx, &out, terminal, []configs.Axis{axis}, []sensors.Source{machine{start}}); err != nil {
			t.Fatal(err)
		}
		printed = out.String()
	})
	return printed
}

var homeAndForce = []sensors.Edge{
	{Input: sensors.FirstMarker, Level: true},
	{Input: sensors.FirstMarker, Level: true},
	{Input: sensors.FirstMarker, Lost: 2},
	{Input: sensors.Force, Value: 98.5, Found: true},
}

func TestPlainLines(t *testing.T) {
	want := `t_s=2.0 axis=feeder input=tacho pin="STEP (Y)" level=0 edges=200 rate_hz=50.0 lost=0 means="750 rpm"
t_s=2.0 axis=feeder input=direction pin=GPIO27 level=- edges=0 rate_hz=0.0 lost=0 means="nothing heard"
t_s=2.0 axis=feeder input=force pin=plc/f level=98.5 edges=0 rate_hz=0.0 lost=0 means=N
t_s=2.0 axis=feeder input=home pin=GPIO22 level=0 edges=1 rate_hz=0.0 lost=2 means="table here"
`
	if got := show(t, false, homeAndForce...); !strings.HasSuffix(got, want) || strings.Count(got, "\n") != 8 {
		t.Errorf("got\n%s", got)
	}
}

func TestATerminalGetsATableThatIsRedrawn(t *testing.T) {
	screens := strings.Split(show(t, true, sensors.Edge{Input: sensors.Link}), cursorHome)
	last := strings.Join(strings.Fields(screens[len(screens)-1]), " ")
	if len(screens) < 20 || !strings.Contains(last, "feeder tacho STEP (Y) 0 200 50.0 0 no link") {
		t.Errorf("%d screens, the last %q", len(screens), last)
	}
}

// meter is a PLC that reports 40 pulses every second, and can say what it read.
type meter struct{}

func (meter) Detail(sensors.Input) string { return "hex 0028" }

func (meter) Run(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
	for edge := (sensors.Edge{Found: true}); ctx.Err() == nil; edge = (sensors.Edge{At: time.Since(epoch), Value: 40}) {
		feed([]sensors.Edge{edge}, edge.At)
		time.Sleep(time.Second)
	}
	return nil
}

func TestACounterAndAPLCsDetail(t *testing.T) {
	for terminal, want := range map[bool]string{
		false: `level=40 edges=80 rate_hz=40.0 lost=0 means="600 rpm" detail="hex 0028"`,
		true:  "Ctrl-C ends" + clearRight + "\nfeeder tacho: hex 0028",
	} {
		synctest.Test(t, func(t *testing.T) {
			axis := configs.Axis{Name: "feeder", Sensors: configs.Sensors{Tacho: &configs.Tacho{PulsesPerRev: 4, Counter: true}}}
			ctx, cancel := context.WithTimeout(t.Context(), 2500*time.Millisecond)
			defer cancel()
			var out strings.Builder
			if err := Show(ctx, &out, terminal, []configs.Axis{axis}, []sensors.Source{meter{}}); err != nil || !strings.Contains(out.String(), want) {
				t.Errorf("%v; got %q", err, &out)
			}
		})
	}
}

// link is a connection that is lost when its source stops.
type link struct{ closed atomic.Bool }

func (l *link) Detail(sensors.Input) string {
	if l.closed.Load() {
		return "no connection"
	}
	return "connected"
}

func (l *link) Run(ctx context.Context, _ time.Time, feed sensors.Feed) error {
	<-ctx.Done()
	feed([]sensors.Edge{{Input: sensors.Position, Value: 77}}, 0)
	l.closed.Store(true)
	return nil
}

func TestTheLastLinesHaveTheLastEdgesAndNoWordOfTheClosedConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		axis := configs.Axis{Name: "feeder", Sensors: configs.Sensors{Position: &configs.Value{}}}
		ctx, cancel := context.WithTimeout(t.Context(), 500*time.Millisecond)
		defer cancel()
		var out strings.Builder
		if err := Show(ctx, &out, false, []configs.Axis{axis}, []sensors.Source{new(link)}); err != nil || !strings.HasSuffix(out.String(), "detail=connected\n") || !strings.Contains(out.String(), "level=77") {
			t.Errorf("%v; got %q", err, &out)
		}
	})
}
