package trace

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The rows of libgpiod's gpiomon. Version 2 names the line, its chip and offset, or both; version 1 has only the offset.
// A spreadsheet may have put other separators and quotes into them.
var (
	gpiomon2    = regexp.MustCompile(`(?i)^[\s"]*(?P<time>\d[\d.,:ETZ+ -]*?)"?\s*[\s,;|][\s"]*(?P<edge>rising|falling)"?\s*[\s,;|](?P<line>.*)`)
	gpiomon1    = regexp.MustCompile(`(?i)^event: +(?P<edge>rising|falling) edge offset: (?P<line>\d+) timestamp: \[ *(?P<time>[\d.]+)\]`)
	likeARow    = regexp.MustCompile(`^"?\d+[.,]\d{6}|^event:|\t(rising|falling)\t`)
	chipAndLine = regexp.MustCompile(`^\S+ (\d+)(?: (.*))?$`)
)

// chipsLag is how much later gpiomon may print one chip's edge than another's.
const chipsLag = time.Second

type gpiomon struct {
	gatherer
	clock  clock
	lines  map[string][]*column
	unseen int // inputs that have had no row
	// repeats counts each input's edges that went the same way as the one before, and edges all of them.
	edges, repeats map[*column]int
}

// readGpiomon reads a list of edges. The trace starts with the level after the
// first of them, and every other line at the opposite of its own first edge.
func readGpiomon(in *lines, out *player, format *Format, row *regexp.Regexp) error {
	if err := format.refuseTimeFlags("gpiomon's output"); err != nil {
		return err
	}
	g := gpiomon{
		gatherer: gatherer{out: out, numbers: new(numbers)}, clock: clock{timeUnit: inSeconds, stated: true},
		lines: map[string][]*column{}, unseen: len(out.inputs), edges: map[*column]int{}, repeats: map[*column]int{},
	}
	for in.next() {
		parts := row.FindSubmatch(in.text)
		if parts == nil && (isBlank(in.text) || in.text[0] == '#') {
			continue
		} else if parts == nil {
			return fmt.Errorf("%s is no edge from gpiomon; remove the line", quote(in.text))
		}
		at, err := g.clock.read(parts[row.SubexpIndex("time")], g.numbers)
		if err != nil {
			return err
		}
		g.clock.started, out.origin = true, g.clock.origin
		g.cover(at)
		for _, c := range g.line(string(parts[row.SubexpIndex("line")])) {
			if err := g.edge(c, at, parts[row.SubexpIndex("edge")][0]|0x20 == 'r'); err != nil {
				return err
			}
		}
		if g.unseen == 0 {
			if err := g.reached(at - chipsLag); err != nil {
				return err
			}
		}
	}
	if err := g.checkRepeats(); err != nil {
		return err
	}
	return g.finish()
}

// line finds a line's inputs by its name, or by its offset: 17 is GPIO17 too.
func (g *gpiomon) line(id string) []*column {
	columns, known := g.lines[id]
	if known {
		return columns
	}
	name := strings.Trim(strings.ReplaceAll(id, `"`, ""), " \t,;|")
	names := []string{name, "GPIO" + name}
	if parts := chipAndLine.FindStringSubmatch(name); parts != nil {
		names = append(names, parts[2], parts[1], "GPIO"+parts[1])
	}
	g.out.note(name)
	if i := slices.IndexFunc(names, func(name string) bool { return name != "" && g.out.named(name) != nil }); i >= 0 {
		for _, in := range g.out.named(names[i]) {
			if !in.seen {
				in.seen, g.unseen = true, g.unseen-1
			}
			columns = append(columns, &column{input: in})
		}
	}
	if len(g.lines) < maxOtherChannels && len(id) <= maxNameBytes {
		g.lines[id] = columns
	}
	return columns
}

func (g *gpiomon) edge(c *column, at time.Duration, rising bool) error {
	level := 0.0
	if rising {
		level = 1
	}
	if g.edges[c]++; g.edges[c] == 1 && at > g.first {
		g.readings = append(g.readings, gathered{g.first, 1 - level, c})
	} else if string(c.last) == digit(rising) {
		g.repeats[c]++
	}
	c.last = append(c.last[:0], digit(rising)...)
	return g.put(gathered{at, level, c})
}

func (g *gpiomon) checkRepeats() error {
	for _, in := range g.out.inputs {
		for c, repeats := range g.repeats {
			if c.input == in && repeats == g.edges[c]-1 {
				return fileErrorf("every edge of %s goes the same way; record both rising and falling edges", c)
			} else if c.input == in {
				c.warn(fmt.Sprintf("%d edges of %s go the same way as the one before, so gpiomon lost some; those are not counted", repeats, c))
			}
		}
	}
	return nil
}
