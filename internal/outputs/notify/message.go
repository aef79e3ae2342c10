package notify

import (
	"cmp"
	"fmt"
	"maps"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"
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

func (m *message) entitle(page *configs.HTTP) {
	var parts []string
	for _, group := range m.groups() {
		where := group[0].axis
		if len(group) > 1 {
			where = fmt.Sprint(len(group), " axes")
		}
		parts = append(parts, fmt.Sprintf("%s on %s %s", group[0].alarm, where, group[0].standing))
	}
	onlyAxis := ""
	if len(m.items) > 0 && !slices.ContainsFunc(m.items, func(it item) bool { return it.axis != m.items[0].axis }) {
		onlyAxis = m.items[0].axis
	}
	m.title, m.link = title(m.node, strings.Join(parts, "; ")), pageLink(page, onlyAxis)
}

func title(node, news string) string { return cut(oneLine("twind "+node+": "+news), 200) }

// severity is the gravest of all that has not simply cleared, or "".
func (m *message) severity() (gravest alarm.Severity) {
	for _, it := range m.items {
		if it.standing != cleared && gravest != alarm.Critical {
			gravest = it.severity
		}
	}
	return gravest
}

// text is the message's body. To fit, it lists fewer axes under each heading.
func (m *message) text(mostBytes int) string {
	end := ""
	if m.link != "" && len(m.link) < mostBytes/2 {
		end = "\n\n" + m.link
	}
	if m.test {
		return "This is a test. twind can reach you here, and no alarm was raised." + end
	}
	for axes := len(m.items); ; axes /= 2 {
		var paragraphs []string
		for _, group := range m.groups() {
			paragraphs = append(paragraphs, paragraph(group, axes))
		}
		if text := strings.Join(paragraphs, "\n\n"); len(text+end) <= mostBytes || axes <= 1 {
			return cut(text, mostBytes-len(end)) + end
		}
	}
}

func paragraph(group []item, mostAxes int) string {
	t := group[0].topic
	lines := []string{fmt.Sprintf("%s (%s): %s", t.alarm, t.severity, t.standing)}
	for _, it := range group[:min(len(group), mostAxes)] {
		lines = append(lines, oneLine(it.String()))
	}
	if more := len(group) - mostAxes; more > 0 {
		lines = append(lines, fmt.Sprintf("- and %d more", more))
	}
	for _, rule := range alarm.Rules() {
		if rule.Name == t.alarm && t.standing != cleared {
			lines = append(lines, "What to do: "+rule.Advice)
		}
	}
	return strings.Join(lines, "\n")
}

func (it item) String() string {
	when := it.since.Local().Format("2006-01-02 15:04:05 MST")
	line := fmt.Sprintf("- %s, since %s: %s.", it.axis, when, it.detail)
	if it.standing > stillActive {
		line = fmt.Sprintf("- %s: back to normal since %s.", it.axis, when)
		if it.detail != "" {
			line += " Before that: " + it.detail + "."
		}
	}
	if it.raisings > 1 {
		line += fmt.Sprintf(" It was raised %d times.", it.raisings)
	}
	return line
}

// pageLink leads to an axis, or with "" to all. It is empty if there is no page.
func pageLink(page *configs.HTTP, axis string) string {
	if page == nil {
		return ""
	}
	base := page.PublicURL
	if base == "" {
		host, port, _ := net.SplitHostPort(page.Listen) // the config has checked it
		if host == "" || net.ParseIP(host).IsUnspecified() {
			host, _ = os.Hostname()
		}
		base = "http://" + net.JoinHostPort(cmp.Or(host, "localhost"), port)
	}
	if axis == "" {
		return base + "/"
	}
	return base + "/#/axis/" + strings.ReplaceAll(url.QueryEscape(axis), "+", "%20")
}
