package twin_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// The catalogue's example axis, and the sensors that tests put on it.
const (
	example = "screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, external_force_n: 98"
	working = example + ", preload_n: 135, duty: {max_speed_m_min: 12, cycles_per_min: 4}"

	tacho      = "tacho: {pulses_per_rev: 4}"
	quadrature = "tacho: {pin: a, pin_b: b, pulses_per_rev: 100, model: logic}"
	direction  = "direction: {pin: d}"
	scale      = "scale: {pin: sa, pin_b: sb, mm_per_count: 0.1, model: logic}"
	ends       = "markers: [{name: home, at_mm: 0}, {name: end, at_mm: 1200}]"
	shortMarks = "markers: [{name: low, at_mm: 40}, {name: high, at_mm: 1150}]"
	threeMarks = "markers: [{name: home, at_mm: 0}, {name: mid, at_mm: 500}, {name: end, at_mm: 1200}]"

	pitchMM = 3.75
	cycle   = 15 * time.Second
)

var monday = time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC)

// fataler is what testing.TB and rapid.T share.
type fataler interface {
	Helper()
	Fatalf(string, ...any)
}

func configure(t fataler, axis string, sensors ...string) configs.Axis {
	t.Helper()
	all := strings.Join(sensors, ", ")
	if !strings.Contains(all, "backend") {
		all += ", backend: mock"
	}
	text := fmt.Sprintf("node: test\nsample_interval: 100ms\naxes: [{name: x, %s, sensors: {%s}}]", axis, all)
	cfg, err := configs.Parse("test.yaml", []byte(text))
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return cfg.Axes[0]
}

func faults(list string) string { return "mock: {faults: [" + list + "]}" }

// machine is a twin watching a simulated axis.
type machine struct {
	t      fataler
	config configs.Axis
	sim    *sim.Axis
	*twin.Axis
	now, startedAt time.Duration
	edges          []sensors.Edge
	tamper         func([]sensors.Edge) []sensors.Edge
	levels         map[sensors.Input]bool

	events    []twin.Event
	published []twin.Alarm
	onSample  func(*twin.State)
}

func newMachine(t fataler, axis string, sensors ...string) *machine {
	t.Helper()
	m := &machine{t: t, config: configure(t, axis, sensors...)}
	m.sim = sim.New(m.config)
	m.boot(twin.Memory{})
	return m
}

func (m *machine) boot(memory twin.Memory) {
	m.Axis, m.startedAt = twin.New(m.config.Twin, memory, m), m.now
	m.SetClock(monday.Add(m.now), true)
	for input, level := range m.levels {
		m.Feed([]sensors.Edge{{Input: input, Level: level}}, 0)
	}
}

// restart does what the daemon's restart does: only the memory's JSON survives.
func (m *machine) restart() {
	m.t.Helper()
	var memory twin.Memory
	stored, err := json.Marshal(m.Memory())
	if err == nil {
		err = json.Unmarshal(stored, &memory)
	}
	if err != nil {
		m.t.Fatalf("storing the memory: %v", err)
	}
	m.boot(memory)
}

func (m *machine) Sample(s *twin.State) {
	if m.onSample != nil {
		m.onSample(s)
	}
}
func (m *machine) Alarm(a twin.Alarm) { m.published = append(m.published, a) }
func (m *machine) Event(e twin.Event) { m.events = append(m.events, e) }

func (m *machine) run(d time.Duration) *machine { return m.runInSteps(d, 100*time.Millisecond) }

func (m *machine) runInSteps(d, step time.Duration) *machine {
	if m.levels == nil {
		m.levels = map[sensors.Input]bool{}
	}
	for end := m.now + d; m.now < end; {
		m.now = min(m.now+step, end)
		m.edges = m.sim.Advance(m.edges[:0], m.now)
		if m.tamper != nil {
			m.edges = m.tamper(m.edges)
		}
		for i := range m.edges {
			if m.edges[i].At -= m.startedAt; d < time.Hour && (m.edges[i].Input < sensors.Position || m.edges[i].Input >= sensors.FirstMarker) {
				m.levels[m.edges[i].Input] = m.edges[i].Level
			}
		}
		m.Feed(m.edges, m.now-m.startedAt)
	}
	return m
}

// send feeds one edge by hand, leaving the simulator out.
func (m *machine) send(after time.Duration, e sensors.Edge) {
	m.now += after
	e.At = m.now - m.startedAt
	m.Feed([]sensors.Edge{e}, e.At)
}

// idle lets time pass with no edges.
func (m *machine) idle(d time.Duration) {
	m.now += d
	m.Feed(nil, m.now-m.startedAt)
}

func (m *machine) truth() sim.Truth { return m.sim.Truth(m.now) }

func (m *machine) do(c twin.Command) {
	m.t.Helper()
	c.By, c.Note = "day shift", "test"
	if err := m.Do(c); err != nil {
		m.t.Fatalf("%s: %v", c.Action, err)
	}
}

func (m *machine) alarm(name alarm.Name) twin.Alarm {
	all := m.Alarms()
	return all[slices.IndexFunc(all, func(a twin.Alarm) bool { return a.Name == name })]
}

// wantLog holds the events to a list such as "raised slip, cleared slip".
func (m *machine) wantLog(want string) {
	m.t.Helper()
	var got, detail []string
	for _, e := range m.events {
		got = append(got, strings.TrimSpace(fmt.Sprint(e.Kind, " ", e.Alarm)))
		detail = append(detail, fmt.Sprint(e.At, " ", e.Kind, " ", e.Alarm, ": ", e.Message))
	}
	if strings.Join(got, ", ") != want {
		m.t.Fatalf("want the events %q, got\n%s", want, strings.Join(detail, "\n"))
	}
}

func (m *machine) wantWear(revShare, lifeShare float64) {
	m.t.Helper()
	s, truth := m.State(), m.truth()
	near(m.t, "revolutions", s.Revolutions, truth.Revolutions, revShare*truth.Revolutions)
	near(m.t, "life used", s.LifeUsed, truth.LifeUsed, lifeShare*truth.LifeUsed)
}

// positionErrors runs on, and gives the RMS and the 99th percentile of the position's error.
func (m *machine) positionErrors(d time.Duration) (rmsMM, p99MM float64) {
	var errorsMM []float64
	for end := m.now + d; m.now < end; {
		m.run(70 * time.Millisecond)
		errorsMM = append(errorsMM, m.State().PositionMM-m.truth().PositionMM)
	}
	return spread(errorsMM)
}

func spread(errors []float64) (rms, p99 float64) {
	for i, e := range errors {
		rms += e * e / float64(len(errors))
		errors[i] = math.Abs(e)
	}
	slices.Sort(errors)
	return math.Sqrt(rms), errors[len(errors)*99/100]
}

func near(t fataler, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Fatalf("%s is %g, want %g within %g", what, got, want, within)
	}
}

func unknown(t *testing.T, what string, got float64) {
	t.Helper()
	if !math.IsNaN(got) {
		t.Errorf("%s is %g, want it unknown", what, got)
	}
}
