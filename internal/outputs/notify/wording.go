package notify

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/twin/alarm"
)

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
