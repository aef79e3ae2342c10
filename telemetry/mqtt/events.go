package mqtt

import (
	"encoding/json"

	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/twin"
)

// eventsInFlight bounds what a lost connection makes the sink send twice.
const eventsInFlight = 64

// sendEvents drains the outbox in order. A batch outlives the connection until
// the broker has acknowledged all of it.
func (s *sink) sendEvents(conn *mqttconn.Conn) {
	for conn.Context().Err() == nil {
		if s.batch.Done == nil {
			batch, err := s.events.Next(conn.Context(), eventsInFlight)
			if err != nil {
				return
			}
			s.batch = batch
		}
		for len(s.batch.Records) > 0 {
			if !s.deliverSome(conn) {
				return
			}
		}
		s.batch.Done()
		s.batch.Done = nil
	}
}

// deliverSome takes acknowledged events off the front of the batch.
func (s *sink) deliverSome(conn *mqttconn.Conn) (connected bool) {
	receipts := make([]*mqttconn.Receipt, min(len(s.batch.Records), eventsInFlight))
	for i := range receipts {
		event := &s.batch.Records[i]
		topic := s.eventTopic(event)
		if payload, err := json.Marshal(event); s.encoded(topic, err) {
			receipts[i] = new(s.publish(conn, mqttconn.Message{Topic: topic, Payload: payload, QoS: 1}))
		}
	}
	for _, receipt := range receipts {
		if receipt != nil && receipt.Wait() != nil {
			return false
		}
		s.batch.Records = s.batch.Records[1:]
	}
	return true
}

// eventTopic does not look the axis up: it may have left the config since.
func (s *sink) eventTopic(event *twin.Event) string {
	if event.Axis == "" {
		return s.root + "event"
	}
	return s.root + event.Axis + "/event"
}
