package mqtt

import (
	"encoding/json"
	"strconv"

	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

var alarmBits = func() map[alarm.Name]uint32 {
	bits := map[alarm.Name]uint32{}
	for i, rule := range alarm.Rules() {
		bits[rule.Name] = 1 << i
	}
	return bits
}()

// alarmTopics is what this connection has said of one axis's alarms, by their
// bits. sink.announcing guards it.
type alarmTopics struct {
	active    uint32
	sentLive  uint32
	announced bool // all were sent, so active is the whole alarm word
}

func (s *sink) Alarm(a twin.Alarm) {
	if !s.connected.Load() {
		return // the next connection asks the plant, and the events tell what it missed
	}
	select {
	case s.alarms <- a:
	default:
		s.dropped.Add(1)
		signal(s.overflowed)
	}
}

// sendAlarms is the only step between Alarm and paho. It never waits for the broker's answer.
func (s *sink) sendAlarms(conn *mqttconn.Conn, reannounce chan<- struct{}) {
	for {
		select {
		case a := <-s.alarms:
			s.sendAlarm(conn, a)
		case <-s.overflowed:
			s.dropped.Add(s.forgetAlarms())
			signal(reannounce)
		case <-conn.Context().Done():
			for range len(s.alarms) {
				s.sendAlarm(conn, <-s.alarms)
			}
			return
		}
	}
}

func (s *sink) sendAlarm(conn *mqttconn.Conn, condition twin.Alarm) {
	a := s.byName[condition.Axis]
	if a == nil {
		return
	}
	s.announcing.Lock()
	defer s.announcing.Unlock()
	before := a.alarms.active
	a.alarms.sentLive |= alarmBits[condition.Name]
	if m, ok := s.alarmMessage(a, condition); ok {
		s.publish(conn, m)
	}
	if s.values != nil && a.alarms.announced && a.alarms.active != before {
		s.publish(conn, a.alarmWord())
	}
}

// forgetAlarms empties the queue, for announceAlarms to start afresh.
func (s *sink) forgetAlarms() (forgotten uint64) {
	for range len(s.alarms) {
		<-s.alarms
		forgotten++
	}
	s.announcing.Lock()
	defer s.announcing.Unlock()
	for _, a := range s.axes {
		a.alarms = alarmTopics{}
	}
	return forgotten
}

// announceAlarms fills every alarm topic from the plant, but for those that
// live news, which may be newer, has filled meanwhile.
func (s *sink) announceAlarms(conn *pacedConn) {
	for _, a := range s.axes {
		if !conn.pace() {
			return
		}
		for _, condition := range s.plant.Alarms(a.name) {
			s.announcing.Lock()
			if a.alarms.sentLive&alarmBits[condition.Name] == 0 {
				if m, ok := s.alarmMessage(a, condition); ok {
					conn.send(m)
				}
			}
			s.announcing.Unlock()
		}
		s.announcing.Lock()
		a.alarms.announced = true
		if s.values != nil {
			conn.send(a.alarmWord())
		}
		s.announcing.Unlock()
	}
}

// alarmMessage also brings the axis's alarm word up to date.
func (s *sink) alarmMessage(a *axis, condition twin.Alarm) (mqttconn.Message, bool) {
	a.alarms.active &^= alarmBits[condition.Name]
	if condition.Active {
		a.alarms.active |= alarmBits[condition.Name]
	}
	topic := a.root + "alarm/" + string(condition.Name)
	payload, err := json.Marshal(&condition)
	return mqttconn.Message{Topic: topic, Payload: payload, QoS: 1, Retained: true}, s.encoded(topic, err)
}

func (a *axis) alarmWord() mqttconn.Message {
	word := strconv.AppendUint(nil, uint64(a.alarms.active), 10)
	return mqttconn.Message{Topic: a.root + "value/alarm_word", Payload: word, QoS: 1, Retained: true}
}
