package trace

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// maxListed is how many of a trace's channels an error lists.
const maxListed = 32

// loosely ignores letter case, the width of spaces, and the apostrophe that
// keeps a spreadsheet from taking a name for a formula.
func loosely(a, b string) bool {
	a, b = strings.TrimPrefix(a, "'"), strings.TrimPrefix(b, "'")
	return slices.EqualFunc(strings.Fields(a), strings.Fields(b), strings.EqualFold)
}

// matchers are the ways in which a channel's name can mean an input, the surest first.
var matchers = []func(in *input, name string) bool{
	func(in *input, name string) bool { return name == in.qualified },
	func(in *input, name string) bool { return name == in.Name },
	func(in *input, name string) bool { return loosely(name, in.qualified) },
	func(in *input, name string) bool { return loosely(name, in.Name) },
}

// named finds the inputs that a channel belongs to.
func (p *player) named(name string) (inputs []*input) {
	for _, matches := range matchers {
		for _, in := range p.inputs {
			if matches(in, name) {
				inputs = append(inputs, in)
			}
		}
		if inputs != nil {
			break
		}
	}
	return inputs
}

// declared is a channel that a file's header announces.
type declared struct {
	id    string   // channels with one id are one signal
	names []string // the fullest last
	depth int      // of two channels with a name, the less deep one is meant
}

// bind gives each input its channel, and returns the inputs by channel id.
func (p *player) bind(channels []declared) (map[string][]*input, error) {
	bound := map[string][]*input{}
	for _, channel := range channels {
		if _, known := bound[channel.id]; !known {
			p.note(channel.names[0])
		}
		bound[channel.id] = nil
	}
	for _, in := range p.inputs {
		for _, matches := range matchers {
			var first, second *declared
			for i, channel := range channels {
				switch {
				case !slices.ContainsFunc(channel.names, func(name string) bool { return matches(in, name) }):
				case first == nil || channel.depth < first.depth:
					first, second = &channels[i], nil
				case channel.depth == first.depth && channel.id != first.id:
					second = &channels[i]
				}
			}
			if second != nil {
				return nil, fmt.Errorf("two channels could be %q: %q and %q; rename one, or give the pin its full name",
					in.Name, first.names[len(first.names)-1], second.names[len(second.names)-1])
			}
			if first != nil {
				in.seen = true
				bound[first.id] = append(bound[first.id], in)
				break
			}
		}
	}
	return bound, p.checkSeen()
}

func (p *player) note(name string) {
	if name != "" && len(p.found) <= maxListed && !slices.Contains(p.found, name) {
		p.found = append(p.found, name)
	}
}

func (p *player) checkSeen() error {
	var missing, found []string
	for _, in := range p.inputs {
		if !in.seen {
			missing = append(missing, in.String())
		}
	}
	if missing == nil {
		return nil
	}
	for _, name := range p.found {
		found = append(found, quote(name))
	}
	return fileErrorf("no channel %s; the trace has %s; set each pin in the config to its channel's name",
		list(missing), cmp.Or(list(found), "none"))
}

func list(items []string) string {
	if len(items) > maxListed {
		return strings.Join(items[:maxListed], ", ") + " and more"
	}
	return strings.Join(items, ", ")
}

// quote shows a piece of the file in an error.
func quote[T string | []byte](text T) string {
	if len(text) > 60 {
		return strconv.Quote(string(text[:60])) + "..."
	}
	return strconv.Quote(string(text))
}
