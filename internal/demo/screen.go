package demo

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

const (
	redrawEvery = 200 * time.Millisecond
	printEvery  = time.Second // where the line cannot be redrawn
	lineWidth   = 79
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
	for {
		select {
		case <-ctx.Done():
			return
		case event := <-events:
			fmt.Fprint(s.above(s.out), eventLines(event))
		case <-tick.C:
			if state, _ := plant.State(axis); s.show(liveLine(&state)) != nil {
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
	return fmt.Sprintf("%s  %4s mm  %4s/%.0f rpm  %3s N  life left %s %%, %s h  %s", minutes(s.At),
		number(s.PositionMM, 0), number(s.SpeedRPM, 0), s.AllowableSpeedRPM, number(math.Abs(s.ThrustN), 0),
		number(100*(1-s.LifeUsed), 5), number(s.RemainingH, 0), strings.Join(active, " "))
}

func eventLines(e twin.Event) string {
	text := fmt.Sprintf("%s  %s %s%s: %s\n", minutes(e.At), strings.ToUpper(string(e.Kind)), e.Alarm, e.Action, e.Message)
	for _, rule := range alarm.Rules() {
		if rule.Name == e.Alarm && e.Kind == twin.Raised {
			text += wrap("       ", rule.Advice)
		}
	}
	return text
}

func wrap(indent, text string) string {
	var lines string
	line := indent
	for _, word := range strings.Fields(text) {
		if len(line)+len(word) > lineWidth {
			lines, line = lines+strings.TrimRight(line, " ")+"\n", indent
		}
		line += word + " "
	}
	return lines + strings.TrimRight(line, " ") + "\n"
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
