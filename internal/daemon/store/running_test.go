package store

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// onFakeClock also fails a test that leaves a goroutine behind.
func onFakeClock(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}

func options(t testing.TB, axes ...string) Options {
	o := Options{
		Dir: filepath.Join(t.TempDir(), "state ?#%41"), Node: "lab", SampleInterval: time.Second, OutboxBytes: 256e6,
		SampleSinks: []string{"influxdb"}, EventSinks: []string{"influxdb", "mqtt"}, Log: slog.New(slog.DiscardHandler),
	}
	for _, name := range axes {
		o.Axes = append(o.Axes, Axis{Name: name})
	}
	return o
}

// running is a started store, with a stand-in for the twins.
type running struct {
	*Store
	t  testing.TB
	at time.Duration
}

func start(t testing.TB, o Options) *running {
	t.Helper()
	s, err := Open(o)
	if err != nil {
		t.Fatal(err)
	}
	s.Start(Hooks{})
	time.Sleep(time.Millisecond) // so that nothing a test does falls on the instant of a commit
	r := &running{Store: s, t: t}
	t.Cleanup(func() {
		r.stopLoops()
		r.disconnect()
		r.lock.Close()
	})
	return r
}

func (r *running) stopLoops() {
	r.stop()
	r.loops.Wait()
}

func (r *running) commitNow() {
	r.t.Helper()
	if err := r.commit(false); err != nil {
		r.t.Fatal(err)
	}
}

func (r *running) close() {
	r.t.Helper()
	if err := r.Close(); err != nil {
		r.t.Fatal(err)
	}
}

// killed returns options for a copy of the folder, as a kill would leave it now.
func (r *running) killed() Options {
	r.t.Helper()
	synctest.Wait()
	return copyFolder(r.t, r.options)
}

func copyFolder(t testing.TB, o Options) Options {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(o.Dir)); err != nil {
		t.Fatal(err)
	}
	o.Dir, o.BeforeWrite = dir, nil
	return o
}

// backUp returns the path of a new backup.
func (r *running) backUp() string {
	r.t.Helper()
	var file bytes.Buffer
	must(r.t, r.Backup(context.Background(), &file))
	path := filepath.Join(r.t.TempDir(), "backup.db")
	must(r.t, os.WriteFile(path, file.Bytes(), 0o600))
	return path
}

// move turns an axis's shaft ten times, and takes a sample.
func (r *running) move(axis int) twin.State {
	a := r.Account(axis)
	memory := a.Recall()
	memory.Wear.Screw = "SS13-15"
	memory.Wear.Revolutions += 10
	memory.Wear.LifeUsed = memory.Wear.Revolutions / 186e6
	a.Record(memory)
	return r.sample(axis)
}

func (r *running) sample(axis int) twin.State {
	a := r.Account(axis)
	r.at += time.Second
	state := unknownState
	state.Node, state.Axis, state.At, state.PositionQuality = "lab", a.Name, r.at, twin.Measured
	state.Time = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).Add(r.at)
	for i, f := range fields[:len(fields)-3] {
		*f.In(&state) = a.Recall().Wear.Revolutions / float64(i+7)
	}
	state.Revolutions = a.Recall().Wear.Revolutions
	a.Sample(&state)
	return state
}

// run moves the first axis once a second.
func (r *running) run(seconds int) {
	for range seconds {
		r.move(0)
		time.Sleep(time.Second)
	}
}

func (r *running) logEvent(kind twin.Kind, message string) {
	a := r.Account(0)
	a.Record(a.Recall(), twin.Event{Time: time.Now(), Node: "lab", Axis: a.Name, Kind: kind, Alarm: alarm.Overspeed, Message: message})
}

func (r *running) revolutions(axis int) float64 { return r.Account(axis).Recall().Wear.Revolutions }

func (r *running) doubt(axis int) string { return r.Account(axis).Recall().Doubt }

func (r *running) wantDoubt(axis int, text string) {
	r.t.Helper()
	if doubt := r.doubt(axis); !strings.Contains(doubt, text) {
		r.t.Errorf("axis %s has %v revolutions and the doubt %q; want one that says %q", r.Account(axis).Name, r.revolutions(axis), doubt, text)
	}
}

// messages lists the log's events of a kind, newest first.
func (r *running) messages(kind twin.Kind) []string {
	r.t.Helper()
	events, err := r.Events(context.Background(), telemetry.EventFilter{Kind: kind})
	if err != nil {
		r.t.Fatal(err)
	}
	return messagesOf(events)
}

func messagesOf(events []twin.Event) (messages []string) {
	for _, e := range events {
		messages = append(messages, e.Message)
	}
	return messages
}

func (r *running) wantLogged(kind twin.Kind, text string) {
	r.t.Helper()
	if messages := r.messages(kind); !strings.Contains(strings.Join(messages, "\n"), text) {
		r.t.Errorf("no %s event says %q: %q", kind, text, messages)
	}
}

func (r *running) backlog(name string) telemetry.Backlog {
	r.t.Helper()
	for _, b := range r.Report().Queues {
		if b.Name == name {
			return b
		}
	}
	r.t.Fatalf("no queue %s", name)
	return telemetry.Backlog{}
}

// drain acknowledges all that a queue has, and returns it.
func drain[T any](queue telemetry.Queue[T]) (all []T) {
	for {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		batch, err := queue.Next(ctx, 1000)
		cancel()
		if err != nil {
			return all
		}
		all = append(all, batch.Records...)
		batch.Done()
	}
}

func wantSeqs(t testing.TB, samples []twin.State, first, last uint64) {
	t.Helper()
	want(t, "samples", uint64(len(samples)), last-first+1)
	for i, s := range samples {
		if s.Seq != first+uint64(i) {
			t.Fatalf("sample %d has seq %d, want %d", i, s.Seq, first+uint64(i))
		}
	}
}

func want[T any](t testing.TB, what string, got, wanted T) {
	t.Helper()
	if !reflect.DeepEqual(got, wanted) {
		t.Errorf("%s: got %v, want %v", what, got, wanted)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(err), text) {
		t.Fatalf("got error %v, want one that says %q", err, text)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// contents reads every file below a folder.
func contents(t testing.TB, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	}))
	return files
}
