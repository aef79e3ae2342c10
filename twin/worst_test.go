package twin_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/alarm"
)

func TestAnAlarmTellsOfItsWorstMoment(t *testing.T) {
	m := newMachine(t, working+", alarms: {overspeed: {off_delay: 40s}}", quadrature, faults("{kind: speed, for: 10s, factor: 1.15}"))
	check := func(when string, active bool) {
		t.Helper()
		a := m.alarm(alarm.Overspeed)
		var textRPM float64
		if _, err := fmt.Sscanf(a.Message, "the shaft turns at %f", &textRPM); err != nil || a.Active != active || m.published[len(m.published)-1].Message != a.Message {
			t.Fatalf("%s: %+v", when, a)
		}
		near(t, "the text's speed "+when, textRPM, 920, 5)
		if active {
			near(t, "the value "+when, *a.Value, textRPM, 0.5)
		}
	}
	m.run(2 * cycle)
	near(t, "the speed at which it was raised", *m.events[0].Value, 880, 10)
	check("after it has slowed down", true)
	m.restart()
	m.run(cycle)
	check("after a restart", true)
	m.run(2 * cycle)
	check("after it has cleared", false)
	m.wantLog("raised overspeed, cleared overspeed")
}

func TestAValueThatKeepsGrowingIsPublishedSeldom(t *testing.T) {
	m := newMachine(t, working, "backend: mqtt, silence: 1h, speed: {topic: s}, force: {topic: f}")
	const readings = 6000 // ten minutes
	for i := range readings {
		m.send(50*time.Millisecond, sensors.Edge{Input: sensors.Speed, Value: 100})
		m.send(50*time.Millisecond, sensors.Edge{Input: sensors.Force, Value: 140 + 0.02*float64(i+1)})
	}
	m.idle(2 * time.Minute)
	m.wantLog("raised overthrust")
	if last := m.published[len(m.published)-1]; len(m.published) > 17 || !strings.Contains(last.Message, "260 N") {
		t.Errorf("%d publications, the last %+v", len(m.published), last)
	}
}

func TestDeflectionSaysWhatBends(t *testing.T) {
	const guides = ", guides: {shaft: SN20, bushing_spacing_mm: 200}"
	for axis, want := range map[string]string{
		", max_sag_mm: 0.5":           `^the drive shaft's sag is [\d.]+ mm, \d+ % of its limit of 0.5 mm$`,
		guides:                        `^the guide shafts' slope at a bushing is [\d.]+ mrad, \d+ % of its limit of [\d.]+ mrad$`,
		guides + ", max_sag_mm: 0.01": `^the guide shafts' sag is [\d.]+ mm, \d+ % of its limit of 0.01 mm$`,
	} {
		if got := newMachine(t, working+axis, tacho, ends).run(3 * cycle).alarm(alarm.Deflection).Message; !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("with%s: %s", axis, got)
		}
	}
}
