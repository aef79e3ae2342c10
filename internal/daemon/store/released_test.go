package store

import (
	"archive/zip"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/physics"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// release is what the first release left after a run with InfluxDB away: its
// folder, stopped and killed, and a backup. Beside them is what that release
// itself said of them: status.json, events.json, history.json and samples.lp.
type release struct {
	t   *testing.T
	dir string
}

func unpackRelease(t *testing.T) release {
	archive, err := zip.OpenReader(filepath.Join("testdata", "released", "schema-1.zip"))
	must(t, err)
	defer archive.Close()
	r := release{t, t.TempDir()}
	must(t, os.CopyFS(r.dir, archive))
	return r
}

func (r release) read(name string) []byte {
	data, err := os.ReadFile(filepath.Join(r.dir, name))
	must(r.t, err)
	return data
}

func (r release) options(folder string) Options {
	o := options(r.t)
	o.Dir, o.Node, o.Axes = filepath.Join(r.dir, folder), "line-3", []Axis{{Name: "feeder"}, {Name: "lift", Simulated: true}}
	return o
}

func TestWhatTheFirstReleaseStoredOpensWhole(t *testing.T) {
	for _, folder := range []string{"stopped", "killed", "restored"} {
		onFakeClock(t, folder, func(t *testing.T) {
			released := unpackRelease(t)
			o := released.options(folder)
			if folder == "restored" {
				backup, err := CheckBackup(filepath.Join(released.dir, "backup.db"))
				must(t, err)
				_, err = backup.Restore(o.Dir)
				must(t, err)
			}
			// Once as it is migrated, and once after.
			for range 2 {
				r := start(t, o)
				want(t, "fault", r.Fault(), "")
				released.wantAxis(r.Account(0).Recall())
				released.wantEvents(r)
				released.wantHistory(r, folder == "stopped")
				r.close()
			}
			want(t, "version", versionOf(t, o), schemaVersion)
			want(t, "set aside", withPrefix(o.Dir, asidePrefix), nil)
			r := start(t, o)
			released.wantSamples(drain(r.SampleQueue("influxdb")))
			want(t, "events that wait for InfluxDB", len(drain(r.EventQueue("influxdb"))) >= 8, true)
			want(t, "the removed axis", int(r.with(Axis{Name: "pusher"}).revolutions(0)), 2_000_000)
		})
	}
	onFakeClock(t, "the second copy alone", func(t *testing.T) {
		released := unpackRelease(t)
		o := released.options("stopped")
		must(t, os.Remove(filepath.Join(o.Dir, storeFile)))
		released.wantAxis(start(t, o).Account(0).Recall())
	})
}

// wantAxis asks a twin, since only it can tell whether its memory came through.
func (r release) wantAxis(memory twin.Memory) {
	t := r.t
	var status struct{ Axes []twin.State }
	must(t, json.Unmarshal(r.read("status.json"), &status))
	cfg, err := configs.Load(filepath.Join(r.dir, "twind.yaml"))
	must(t, err)
	axis := twin.New(cfg.Axes[0].Twin, memory, nil)
	axis.Feed(nil, time.Millisecond)
	was, is := status.Axes[0], axis.State()
	// A kill loses what the last seconds added to the leads.
	kept := func(s twin.State) string {
		return fmt.Sprintf("%v %.4f", []float64{s.Revolutions, s.TravelKm, s.OperatingH, s.LifeUsed, s.SlipMM}, []float64{s.LeadForwardMM, s.LeadReverseMM})
	}
	want(t, "wear and leads", kept(is), kept(was))
	if !(math.Abs(is.RemainingH/was.RemainingH-1) < 0.01) {
		t.Errorf("%g hours remain, and %g did", is.RemainingH, was.RemainingH)
	}
	var open []string
	for _, a := range axis.Alarms() {
		if a.Active || !a.Acknowledged {
			open = append(open, fmt.Sprint(a.Name, " ", a.Active, " ", a.Acknowledged))
		}
	}
	want(t, "alarms", open, []string{string(alarm.Overspeed) + " false false", string(alarm.LifeLow) + " true false"})

	// Parts that the release did not know: the bushings are as old as the screw, and a task counts from now.
	with := cfg.Axes[0].Twin
	with.Tasks = []twin.Task{{Name: "wipe", EveryKm: 1, EveryH: 1, EveryDays: 1}}
	with.Mechanics.Guides = &physics.Guides{Shaft: with.Mechanics.Shaft, Count: 2, SpanMM: 1500, Mounting: physics.FixedFixed, BushingSpacingMM: 200,
		Bushings: physics.Bushings{RatingN: 863, RatingKm: 50, LoadFactor: 1.5}}
	axis = twin.New(with, memory, nil)
	axis.SetClock(was.Time.AddDate(1, 0, 0), true)
	is = axis.State()
	want(t, "wear beside the new parts", kept(is), kept(was))
	want(t, "the bushings' travel", math.Round(is.GuideLifeUsed/with.Mechanics.BushingWearPerKm().Max()), math.Round(was.TravelKm))
	want(t, "the task's progress", *axis.Schedule()[2].Used, 0)
}

func (r release) wantEvents(s *running) {
	var logged []twin.Event
	must(r.t, json.Unmarshal(r.read("events.json"), &logged))
	found, err := s.Events(context.Background(), telemetry.EventFilter{})
	must(r.t, err)
	slices.Reverse(found)
	want(r.t, "events", found[:min(len(found), len(logged))], logged)
}

// wantHistory allows a store that was not stopped to lack its last minute.
func (r release) wantHistory(s *running, whole bool) {
	var was telemetry.History
	must(r.t, json.Unmarshal(r.read("history.json"), &was))
	is, err := s.History(context.Background(), "feeder", was.Start.Add(599*time.Second), 600*time.Second)
	must(r.t, err)
	first := slices.IndexFunc(was.Series["life_used"].Max, func(v *float32) bool { return v != nil })
	end := first + 100
	if whole {
		end = 590 // then the release ran again, to be asked
	}
	for name, band := range was.Series {
		want(r.t, "history of "+name, [][]*float32{is.Series[name].Min[:end], is.Series[name].Max[:end]}, [][]*float32{band.Min[:end], band.Max[:end]})
	}
}

// wantSamples compares with the points that the release sent, but for the last second of them.
func (r release) wantSamples(samples []twin.State) {
	t := r.t
	points := strings.Split(strings.TrimSpace(string(r.read("samples.lp"))), "\n")
	if len(samples) < len(points)-3 || len(samples) > len(points) {
		t.Fatalf("%d samples wait, of %d", len(samples), len(points))
	}
	for i, s := range samples {
		point := fmt.Sprintf(`twind_axis,axis=%s,node=%s seq=%di,status=%di,alarm_word=%di,marker_word=%di,simulated=%t,clock_synced=%t,position_quality=%q`,
			s.Axis, s.Node, s.Seq, s.Status, s.AlarmWord, s.MarkerWord, s.Simulated, s.ClockSynced, s.PositionQuality)
		if !s.ReplaceBy.IsZero() {
			point += s.ReplaceBy.Format(`,replace_by="2006-01-02"`)
		}
		for _, f := range fields {
			if value := *f.In(&s); !math.IsNaN(value) {
				point += "," + f.Name + "=" + strconv.FormatFloat(value, 'g', -1, 64)
			}
		}
		want(t, "sample", fmt.Sprint(point, " ", s.Time.UnixNano()), points[i])
		want(t, "its wear quality", string(s.WearQuality)+s.WearNote, "")
	}
}
