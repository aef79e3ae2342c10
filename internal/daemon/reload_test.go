package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

// reloading is a daemon on the feeder, whose config can be changed.
type reloading struct {
	heard    *listener
	log      *rig.Logbook
	text     atomic.Value
	requests chan os.Signal
	stop     func()
}

func startReloading(t *testing.T, o Options) *reloading {
	dir := t.TempDir()
	r := &reloading{heard: &listener{began: time.Now()}, log: new(rig.Logbook), requests: make(chan os.Signal)}
	r.text.Store(feeder)
	load := func() (*configs.Config, error) {
		return configs.Parse(dir+"/twind.yaml", []byte(r.text.Load().(string)))
	}
	cfg, err := load()
	if err != nil {
		t.Fatal(err)
	}
	o.Log, o.Sinks = slog.New(slog.NewTextHandler(r.log, nil)), []telemetry.Sink{r.heard}
	d, err := New(cfg, o)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() { ended <- d.RunAndReload(ctx, r.requests, load) }()
	r.stop = sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(r.stop)
	return r
}

// reload gives the last sample before it, and one a little later.
func (r *reloading) reload(text string) (before, after twin.State) {
	latest := func() twin.State {
		r.heard.mu.Lock()
		defer r.heard.mu.Unlock()
		return r.heard.samples[len(r.heard.samples)-1]
	}
	before = latest()
	r.text.Store(text)
	r.requests <- os.Interrupt
	time.Sleep(3500 * time.Millisecond)
	return before, latest()
}

func TestAReloadTakesUpTheConfigAndKeepsWearAndAlarms(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := startReloading(t, Options{})
		time.Sleep(10 * time.Second)
		lowLife := strings.Replace(feeder, "    sensors:", "    alarms: {life_low: {limit: 99.99999}}\n    sensors:", 1)
		before, after := r.reload(lowLife)
		if before.AlarmWord != 0 || after.AlarmWord == 0 || before.Revolutions < 80 || after.Revolutions <= before.Revolutions {
			t.Errorf("from %+v\nto %+v", before, after)
		}
		before, after = r.reload(strings.Replace(lowLife, "span_mm: 1500", "span_mm: 1400", 1) + "store: {outbox_mb: 9}")
		if after.CriticalSpeedRPM <= before.CriticalSpeedRPM || after.AlarmWord != before.AlarmWord || after.LifeUsed <= before.LifeUsed {
			t.Errorf("from %+v\nto %+v", before, after)
		}
		if r.stop(); strings.Count(r.log.String(), "raised life_low") != 1 || strings.Contains(r.log.String(), "cleared") {
			t.Errorf("the alarm did not simply carry on:\n%s", r.log)
		}
	})
}

func TestABadReloadIsLoggedAndTheOldConfigGoesOn(t *testing.T) {
	shorter := strings.Replace(feeder, "span_mm: 1500", "span_mm: 1400", 1)
	onPins := shorter[:strings.Index(shorter, "      backend")] + "      %s"
	for want, c := range map[string]struct {
		text             string
		diskFull, pauses bool
	}{
		"no such key":   {text: shorter + "nod: x"},
		"nothing sees":  {text: fmt.Sprintf(onPins, "backend: gpio")},
		"state_dir":     {text: shorter + "state_dir: elsewhere"},
		"no space left": {text: shorter, diskFull: true},
		"no pin":        {text: fmt.Sprintf(onPins, "tacho: {pin: NOWHERE, pulses_per_rev: 4}"), pauses: true},
	} {
		synctest.Test(t, func(t *testing.T) {
			var full atomic.Bool
			r := startReloading(t, Options{BeforeWrite: func() error {
				if full.Load() {
					return errors.New("no space left on device")
				}
				return nil
			}})
			time.Sleep(10 * time.Second)
			full.Store(c.diskFull)
			before, after := r.reload(c.text)
			full.Store(false)
			if after.CriticalSpeedRPM != before.CriticalSpeedRPM || after.Revolutions <= before.Revolutions || c.pauses != (after.At < before.At) {
				t.Errorf("%s: from %+v\nto %+v", want, before, after)
			}
			if _, said, _ := strings.Cut(r.log.String(), "config"); !strings.Contains(said, want) || strings.Contains(r.log.String(), "reloaded the config") {
				t.Errorf("want %q in the log:\n%s", want, r.log)
			}
		})
	}
}
