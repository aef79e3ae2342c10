package replay_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/internal/commands/replay"
)

func TestProgressShowsTheShareReadAndStopsWhenInterrupted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		var terminal strings.Builder
		p := &replay.Progress{Context: ctx, Terminal: &terminal}
		trace := p.Reading(strings.NewReader("0123456789"), 10)
		for _, pause := range []time.Duration{0, time.Millisecond, time.Second} {
			time.Sleep(pause)
			if _, err := trace.Read(make([]byte, 2)); err != nil {
				t.Fatal(err)
			}
		}
		if p.Clear(); terminal.String() != "\rreading: 20 %\rreading: 60 %\r\x1b[K" {
			t.Errorf("the terminal got %q", terminal.String())
		}
		interrupt()
		if _, err := trace.Read(make([]byte, 2)); !errors.Is(err, context.Canceled) {
			t.Errorf("after an interrupt, reading gives %v", err)
		}
	})
}
