package web

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// The second axis has an awkward name and only markers, and has not run.
const testConfig = `
node: lab
axes:
  - &axis
    name: feeder
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 1200
    mass_kg: 50
    external_force_n: 98
    duty: {max_speed_m_min: 14, cycles_per_min: 4}
    sensors: {backend: mock}
    guides: {shaft: SN20, bushing_spacing_mm: 200, rail: true, rating_n: 863}
    tasks: [{name: wipe, every_km: 100, every_h: 500}, {name: 'Öl; Fett, C:\x 给导轨和丝杠加润滑油，然后检查所有的螺栓是否拧紧', every_days: 30}]
  - <<: *axis
    name: 'Z "2" <&> 50%?'
    radial_load_n: 20
    sensors: {backend: mock, markers: [{name: home, at_mm: 0}, {name: end, at_mm: 1200}]}
http: `

const oddName, oddPath = `Z "2" <&> 50%?`, "Z%20%222%22%20%3C&%3E%2050%25%3F"

// plant is a Backend of real twins, with its log in memory. The feeder has run
// too fast for 95 simulated seconds.
type plant struct {
	mu     sync.Mutex
	axes   map[string]*twin.Axis
	log    []twin.Event
	report telemetry.Report
	backup func(io.Writer) error
	broken error // what reading the store gives
}

func (p *plant) Sample(*twin.State) {}
func (p *plant) Alarm(twin.Alarm)   {}
func (p *plant) Event(e twin.Event) {
	e.ID = fmt.Sprint("run-", len(p.log))
	p.log = append(p.log, e)
}

func (p *plant) State(name string) (twin.State, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if axis := p.axes[name]; axis != nil {
		return axis.State(), true
	}
	return twin.State{}, false
}

func (p *plant) Alarms(name string) []twin.Alarm {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.axes[name].Alarms()
}

func (p *plant) Schedule(name string) []twin.Job {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.axes[name].Schedule()
}

func (p *plant) Do(name string, command twin.Command) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return cmp.Or(p.axes[name].Do(command), p.broken)
}

func (p *plant) Events(_ context.Context, f telemetry.EventFilter) (found []twin.Event, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, e := range slices.Backward(p.log) {
		if f.Before == "" && len(found) < f.Limit && (f.Axis == "" || f.Axis == e.Axis) && (f.Kind == "" || f.Kind == e.Kind) &&
			(f.Alarm == "" || f.Alarm == e.Alarm) && !e.Time.Before(f.Since) && (f.Until.IsZero() || e.Time.Before(f.Until)) {
			found = append(found, e)
		}
		if e.ID == f.Before {
			f.Before = ""
		}
	}
	return found, p.broken
}

func (p *plant) History(_ context.Context, _ string, span time.Duration) (telemetry.History, error) {
	past := telemetry.History{Start: time.Now().Add(-span), StepS: int64(span.Seconds()) / 2, Series: map[string]telemetry.Band{}}
	for _, name := range []string{"speed_rpm", "position_mm", "thrust_n", "lead_forward_mm", "lead_reverse_mm", "life_used"} {
		past.Series[name] = telemetry.Band{Min: []*float32{nil, new(float32(1))}, Max: []*float32{nil, new(float32(2))}}
	}
	return past, p.broken
}

func (p *plant) Backup(_ context.Context, w io.Writer) error { return p.backup(w) }
func (p *plant) Health() telemetry.Report                    { return p.report }

// site is a server whose handler is called directly.
type site struct {
	*plant
	t       *testing.T
	server  *Server
	handler http.Handler
}

// newSite takes the config's http section. The guard is told whether it is on
// loopback, so that no test listens anywhere else.
func newSite(t *testing.T, section string, loopback bool) *site {
	t.Helper()
	cfg, err := configs.Parse("twind.yaml", []byte(testConfig+section))
	if err != nil {
		t.Fatal(err)
	}
	p := &plant{axes: map[string]*twin.Axis{}, report: telemetry.Report{Version: "v1"}}
	p.backup = func(w io.Writer) error {
		_, err := io.WriteString(w, "SQLite format 3\x00")
		return err
	}
	for _, axis := range cfg.Axes {
		p.axes[axis.Name] = twin.New(axis.Twin, twin.Memory{}, p)
		p.axes[axis.Name].SetClock(time.Date(2026, 3, 1, 6, 0, 0, 0, time.UTC), true)
		p.axes[axis.Name].Feed(nil, 0)
	}
	const ran = 95 * time.Second
	p.axes["feeder"].Feed(sim.New(cfg.Axes[0]).Advance(nil, ran), ran)
	server := &Server{cfg: cfg, backend: p, log: slog.New(slog.DiscardHandler), guard: newGuard(cfg.HTTP, loopback)}
	return &site{p, t, server, server.handler()}
}

// ask takes a request such as "GET /healthz", and headers such as "Host: x".
func (s *site) ask(line, body string, headers ...string) *httptest.ResponseRecorder {
	method, target, _ := strings.Cut(line, " ")
	request := httptest.NewRequestWithContext(s.t.Context(), method, "http://127.0.0.1:8080"+target, strings.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	for _, header := range headers {
		if name, value, _ := strings.Cut(header, ": "); name == "Host" {
			request.Host = value
		} else {
			request.Header.Set(name, value)
		}
	}
	answer := httptest.NewRecorder()
	s.handler.ServeHTTP(answer, request)
	return answer
}

func get[T any](s *site, target string) (value T) {
	s.t.Helper()
	answer := s.ask("GET "+target, "")
	if err := json.Unmarshal(answer.Body.Bytes(), &value); err != nil || answer.Code != http.StatusOK {
		s.t.Fatalf("%s: %d %v: %s", target, answer.Code, err, answer.Body)
	}
	return value
}

// listen runs the real server on a free port, until the test ends.
func (s *site) listen() (url string) {
	s.server.cfg.HTTP.Listen = "127.0.0.1:0"
	server, err := New(s.server.cfg, s.plant, s.server.log)
	if err != nil {
		s.t.Fatal(err)
	}
	var running sync.WaitGroup
	running.Go(func() { server.Run(s.t.Context()) })
	s.t.Cleanup(running.Wait)
	return server.URL()
}

const (
	actOnFeeder = "POST /api/v1/axes/feeder/actions"
	adjustment  = `{"action": "adjust", "by": "night shift", "note": "bolts"}`
)
