package notify

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// message is what one mail or one post says.
type message struct {
	node, title, link string
	test              bool
	events            []twin.Event
	reminders         []twin.Alarm
	items             []item // the most urgent first
}

// item is all that a message says of one alarm of one axis.
type item struct {
	topic
	axis, detail string
	since        time.Time
	raisings     int
}

// topic is what the items under one heading share.
type topic struct {
	standing standing
	severity alarm.Severity
	alarm    alarm.Name
}

// standing is where an alarm's news leaves it, the most urgent first.
type standing int

const (
	raised standing = iota
	stillActive
	cameAndWent
	endedUnseen
	cleared
)

func (s standing) String() string {
	return [...]string{"raised", "still not acknowledged", "raised and cleared", "cleared but not acknowledged", "cleared"}[s]
}

// compose sums events and reminders up. The plant adds what has happened since: a shelving, or a worse value.
func compose(cfg *configs.Config, plant telemetry.Plant, events []twin.Event, reminders []twin.Alarm) *message {
	type key struct {
		axis  string
		alarm alarm.Name
	}
	m, items := &message{node: cfg.Node}, map[key]item{}
	for _, e := range events {
		now := condition(plant, e)
		if e.Kind == twin.Unshelved && !now.Acknowledged && now.Since != nil {
			reminders = append(reminders, now)
		}
		if e.Kind == twin.Unshelved || now.ShelvedUntil != nil {
			continue
		}
		it := items[key{e.Axis, e.Alarm}]
		it.topic, it.axis, it.since = topic{cleared, e.Severity, e.Alarm}, e.Axis, e.Time
		if e.Kind == twin.Raised {
			it.standing, it.detail, it.raisings = raised, e.Message, it.raisings+1
		} else if it.raisings > 0 {
			it.standing = cameAndWent
		}
		if now.Since != nil && now.Since.Equal(e.Time) {
			it.detail = now.Message
		}
		m.events, items[key{e.Axis, e.Alarm}] = append(m.events, e), it
	}
	for _, a := range reminders {
		if _, told := items[key{a.Axis, a.Name}]; told {
			continue
		}
		it := item{topic: topic{stillActive, a.Severity, a.Name}, axis: a.Axis, detail: a.Message, since: *a.Since}
		if !a.Active {
			it.standing = endedUnseen
		}
		m.reminders, items[key{a.Axis, a.Name}] = append(m.reminders, a), it
	}
	m.items = slices.SortedFunc(maps.Values(items), func(a, b item) int {
		// By their names, critical comes before warning.
		return cmp.Or(cmp.Compare(a.standing, b.standing), cmp.Compare(a.severity, b.severity), cmp.Compare(a.alarm, b.alarm), cmp.Compare(a.axis, b.axis))
	})
	m.entitle(cfg.HTTP)
	return m
}

// condition is the present state of an event's alarm; it is empty if the axis has left the config.
func condition(plant telemetry.Plant, e twin.Event) twin.Alarm {
	for _, a := range plant.Alarms(e.Axis) {
		if a.Name == e.Alarm {
			return a
		}
	}
	return twin.Alarm{}
}

// groups cuts the items by topic.
func (m *message) groups() (groups [][]item) {
	for i, it := range m.items {
		if i == 0 || it.topic != m.items[i-1].topic {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], it)
	}
	return groups
}

// severity is the gravest of all that has not simply cleared, or "".
func (m *message) severity() (gravest alarm.Severity) {
	for _, it := range m.items {
		if it.standing != cleared && gravest != alarm.Critical {
			gravest = it.severity
		}
	}
	return gravest
}
