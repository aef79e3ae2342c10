package demo

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/twind/twind/internal/support/table"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

const (
	redrawEvery = 200 * time.Millisecond
	printEvery  = time.Second // where the line cannot be redrawn
	lineWidth   = table.LineWidth
	indent      = "       " // past the time
)

// screen keeps a live line below all that is printed.
type screen struct {
	out      io.Writer
	terminal bool

	mu    sync.Mutex
	drawn bool
}

func (s *screen) follow(ctx context.Context, plant telemetry.Plant, axis string, events <-chan twin.Event) {
	every := printEvery
	if s.terminal {
		every = redrawEvery
		defer fmt.Fprintln(s.out)
	}
	tick := time.NewTicker(every)
	defer tick.Stop()
	quality := twin.Measured
	for {
		select {
		case <-ctx.Done():
			return
		case event := <-events:
			fmt.Fprint(s.above(s.out), eventLines(event))
		case <-tick.C:
			state, _ := plant.State(axis)
			if state.WearQuality != quality {
				quality = state.WearQuality
				fmt.Fprint(s.above(s.out), qualityLines(&state))
			}
			if s.show(liveLine(&state)) != nil {
				return
			}
		}
	}
}

func (s *screen) show(line string) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.drawn = s.terminal; s.drawn {
		_, err = fmt.Fprintf(s.out, "\r%-*.*s", lineWidth, lineWidth, line)
	} else {
		_, err = fmt.Fprintln(s.out, line)
	}
	return err
}

// above returns a writer that wipes the live line out of its way.
func (s *screen) above(w io.Writer) io.Writer { return wiping{s, w} }

type wiping struct {
	screen *screen
	to     io.Writer
}

func (w wiping) Write(text []byte) (int, error) {
	s := w.screen
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.drawn {
		fmt.Fprintf(s.out, "\r%*s\r", lineWidth, "")
		s.drawn = false
	}
	return w.to.Write(text)
}

func liveLine(s *twin.State) string {
	var active []string
	for bit, rule := range alarm.Rules() {
		if s.AlarmWord&(1<<bit) != 0 {
			active = append(active, strings.ToUpper(string(rule.Name)))
		}
	}
	if active == nil {
		active = []string{"ok"}
	}
	var about string
	if s.WearQuality == twin.Estimated {
		about = "~"
	}
	return fmt.Sprintf("%s  %4s mm  %4s/%.0f rpm  %3s N  life left %s%s %%, %s h  %s", minutes(s.At),
		number(s.PositionMM, 0), number(s.SpeedRPM, 0), s.AllowableSpeedRPM, number(math.Abs(s.ThrustN), 0),
		about, number(100*(1-s.LifeUsed), 5), number(s.RemainingH, 0), strings.Join(active, " "))
}

func eventLines(e twin.Event) string {
	text := fmt.Sprintf("%s  %s %s%s: %s\n", minutes(e.At), strings.ToUpper(string(e.Kind)), e.Alarm, e.Action, e.Message)
	for _, rule := range alarm.Rules() {
		if rule.Name == e.Alarm && e.Kind == twin.Raised {
			text += table.Wrap(indent, rule.Advice)
		}
	}
	return text
}

// qualityLines tells that the wear has become more certain, or less.
func qualityLines(s *twin.State) string {
	text := fmt.Sprintf("%s  The wear is %s.\n", minutes(s.At), s.WearQuality)
	if s.WearNote != "" {
		text += table.Wrap(indent, s.WearNote)
	}
	return text
}

func minutes(d time.Duration) string {
	d = d.Round(time.Second)
	return fmt.Sprintf("%2d:%02d", int(d.Minutes()), int(d.Seconds())%60)
}

func number(v float64, decimals int) string {
	if math.IsNaN(v) {
		return "?"
	}
	return fmt.Sprintf("%.*f", decimals, v)
}
