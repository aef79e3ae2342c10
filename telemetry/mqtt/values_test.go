package mqtt

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

const valueTopic = "twind/lab/x0/value/"

func TestValuesAreSentOnChangePastTheirDeadband(t *testing.T) {
	t.Parallel()
	values := configs.BareValues{Fields: []string{"speed_rpm", "position_mm", "rated_life_rev"},
		Deadbands: map[string]float64{"speed_rpm": 10}, Heartbeat: time.Second, Unknown: "-9999"}
	f := newFixture(t, configs.MQTT{Values: &values}, 1)
	watcher := f.run()
	speeds := []float64{800, 806, 812, 805, 5, 0, 0, math.NaN(), math.NaN(), 0}
	for i, speed := range speeds {
		state := sample("x0", uint64(i+1))
		state.SpeedRPM, state.RatedLifeRev, state.PositionMM = speed, 1.866e21, -1e-9*float64(i)
		state.PositionQuality, state.Status = twin.Measured, twin.MaintenanceRequired
		f.sink.Sample(state)
	}
	watcher.Await(valueTopic+"heartbeat", len(speeds))
	expect(t, "speed", watcher.Payloads(valueTopic+"speed_rpm"), "-9999", "800", "812", "5", "0", "-9999", "0")
	expect(t, "noise", watcher.Payloads(valueTopic+"position_mm"), "-9999", "0")
	expect(t, "no exponent", watcher.Payloads(valueTopic+"rated_life_rev"), "-9999", "1866000000000000000000")
	expect(t, "quality", watcher.Payloads(valueTopic+"position_quality"), "0", "2")
	expect(t, "status", watcher.Payloads(valueTopic+"status"), "0", "4")
	expect(t, "a field not asked for", watcher.Payloads(valueTopic+"thrust_n"))
}

func TestWearQualityIsAlwaysSentAndTheRestOnlyIfListed(t *testing.T) {
	t.Parallel()
	for listed, notes := range map[string][]string{"speed_rpm": nil, "wear_note": {"", "Add a tacho.", ""}} {
		f := newFixture(t, configs.MQTT{Values: &configs.BareValues{Fields: []string{listed}, Heartbeat: time.Second, Unknown: "NaN"}}, 1)
		watcher := f.run()
		for i, quality := range []twin.Quality{twin.Estimated, twin.Estimated, twin.Measured} {
			state := sample("x0", uint64(i+1))
			if state.WearQuality = quality; quality == twin.Estimated {
				state.WearNote = "Add a tacho."
			}
			f.sink.Sample(state)
		}
		watcher.Await(valueTopic+"heartbeat", 3)
		expect(t, "quality", watcher.Payloads(valueTopic+"wear_quality"), "0", "1", "2")
		expect(t, "note", watcher.Payloads(valueTopic+"wear_note"), notes...)
		expect(t, "a flag", watcher.Payloads(valueTopic+"simulated"))
		f.stop()
	}
}

func TestAnIdleAxisSendsNoValueButItsHeartbeat(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{Values: &configs.BareValues{Heartbeat: 5 * time.Second, Unknown: "NaN"}}, 1)
	watcher := f.run()
	before := len(watcher.Messages())
	for seq := range uint64(15) {
		f.sink.Sample(sample("x0", seq+1))
	}
	expect(t, "heartbeat", watcher.Await(valueTopic+"heartbeat", 4), "1", "2", "3", "4")
	for _, m := range watcher.Messages()[before:] {
		if strings.HasPrefix(m.Topic, valueTopic) && m.Topic != valueTopic+"heartbeat" {
			t.Errorf("sent %s again", m.Topic)
		}
	}
	f.stop()
	late := rig.Subscribe(t, f.addr, valueTopic+"#", statusTopic)
	late.Await(statusTopic, 1)
	expect(t, "a retained value", late.Payloads(valueTopic+"speed_rpm"), "NaN")
	expect(t, "a dead daemon's heartbeat", late.Payloads(valueTopic+"heartbeat"))
}

func TestTheAlarmWordFollowsAlarmsWithoutASample(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{Values: &configs.BareValues{Heartbeat: time.Second, Unknown: "NaN"}}, 1)
	f.active[[2]string{"x0", "life_low"}] = true
	watcher := f.run()
	f.setAlarm(alarm.Overspeed, true)
	f.setAlarm(alarm.Overspeed, true)
	f.setAlarm(alarm.SensorFault, true)
	f.setAlarm(alarm.Overspeed, false)
	expect(t, "the word", watcher.Await(valueTopic+"alarm_word", 4), "4", "5", "261", "260")
}
