package opcuain

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/internal/inputs/reading"
	"github.com/twind/twind/sensors"
)

// The parts of a status code.
const (
	severityBits = 0xC000_0000 // both are 0 for every kind of good
	codeBits     = 0xFFFF_0000
	overflowBits = 0x0480 // samples were dropped from the queue
)

// setUpTime is how long a first value may wait while the rest of its session is set up.
const setUpTime = time.Second

func isGood(status ua.StatusCode) bool { return status&severityBits == 0 }

func statusName(status ua.StatusCode) string {
	if status&codeBits == 0 {
		return "Good"
	}
	name := strings.TrimPrefix(ua.StatusCodes[status&codeBits].Name, "Status")
	return cmp.Or(strings.ReplaceAll(name, "ID", "Id"), fmt.Sprintf("0x%08X", uint32(status)))
}

// node is one input's place in a server.
type node struct {
	*intake.Input
	monitored bool   // in this session
	itemID    uint32 // the server's name for our request, or 0
	first     bool   // the session's first value is still to come
	heard     bool   // in any session
	newest    time.Time

	mu       sync.Mutex
	last     *ua.DataValue
	interval time.Duration // as the server revised it
}

func newNode(in *intake.Input) *node {
	n := &node{Input: in}
	in.Raw = n
	return n
}

func resolve(name string, namespaces []string) (*ua.NodeID, error) {
	if !strings.HasPrefix(name, "ns") {
		name = "ns=0;" + name
	}
	// The library would keep the name in the id, and a request takes only an index.
	if uri, rest, byName := strings.Cut(strings.TrimPrefix(name, "nsu="), ";"); byName && strings.HasPrefix(name, "nsu=") {
		index := slices.Index(namespaces, uri)
		if index < 0 {
			return nil, fmt.Errorf("the server has no namespace %q; it has %q", uri, namespaces)
		}
		name = fmt.Sprintf("ns=%d;%s", index, rest)
	}
	return ua.ParseNodeID(name)
}

// begin takes the server's answer to the request for the node.
func (n *node) begin(result *ua.MonitoredItemCreateResult) {
	if n.monitored = isGood(result.StatusCode); !n.monitored {
		n.Fail(fmt.Errorf("the server refuses the node %s: %s; check its id, and the user's rights", n.Node, statusName(result.StatusCode)))
		return
	}
	n.first, n.itemID = true, result.MonitoredItemID
	n.mu.Lock()
	defer n.mu.Unlock()
	n.interval = milliseconds(result.RevisedSamplingInterval)
}

// take handles what one notification has for the node. A server sends only changes.
func (n *node) take(values []*ua.DataValue) {
	if len(values) == 0 {
		if !n.first {
			n.Unchanged()
		}
		return
	}
	var batch []intake.Reading
	flush := func() {
		if batch != nil {
			n.Take(batch...)
		}
		batch = nil
	}
	for _, value := range values {
		r, err := n.read(value)
		if err != nil {
			flush()
			n.Fail(err)
		} else if batch = append(batch, r); !r.Stamped {
			flush()
		}
	}
	flush()
	n.mu.Lock()
	defer n.mu.Unlock()
	n.last = values[len(values)-1]
}

func (n *node) read(value *ua.DataValue) (r intake.Reading, err error) {
	first := n.first
	n.first = false
	if code := value.Status & codeBits; code == ua.StatusBadNodeIDUnknown || code == ua.StatusBadNodeIDInvalid {
		n.monitored = false // a new program has taken it away, and may bring it back as another
	}
	if !isGood(value.Status) {
		return r, fmt.Errorf("the node %s has the status %s", n.Node, statusName(value.Status))
	}
	if r.Value, err = n.number(value.Value); err != nil {
		return r, err
	}
	r.Overflow = value.Status&overflowBits == overflowBits
	if !n.IsNumber() {
		r.Slack = n.interval // it changed at some time since the sample before
	}
	stamp := value.SourceTimestamp
	if stamp.Unix() <= 0 {
		stamp = value.ServerTimestamp
	}
	r.Stamp, r.Stamped = time.Duration(stamp.UnixNano()), stamp.Unix() > 0 && !first
	// The first value is a state, which can have stood for hours. After a break,
	// a position that is newer than the last one is where the table went meanwhile.
	if first {
		r.Found = !n.IsNumber() || n.Input.Input != sensors.Speed && (!n.heard || stamp.Before(n.newest))
		if r.Slack = n.interval + publishEvery; !r.Found {
			r.Slack += setUpTime
		}
	}
	n.heard, n.newest = true, stamp
	return r, nil
}

func (n *node) number(variant *ua.Variant) (number float64, err error) {
	if variant == nil || variant.Value() == nil {
		return 0, fmt.Errorf("the node %s has no value", n.Node)
	}
	switch value := reflect.ValueOf(variant.Value()); {
	case value.Kind() == reflect.Bool && !n.IsNumber():
		if value.Bool() {
			return 1, nil
		}
		return 0, nil
	case value.CanInt():
		number = float64(value.Int())
	case value.CanUint():
		number = float64(value.Uint())
	case value.CanFloat():
		number = value.Float()
	default:
		return 0, fmt.Errorf("the node %s holds a %T, and not one number; name another node", n.Node, variant.Value())
	}
	if number = reading.Signed(number, n.Type); n.IsNumber() || math.IsNaN(number) {
		return number, nil
	}
	return reading.Bit(number, n.Bit)
}

// String shows the node's value, its status, and how often the server samples it.
func (n *node) String() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.last == nil {
		return ""
	}
	value, rate := "null", "at every change"
	if v := n.last.Value; v != nil && v.Value() != nil {
		value = fmt.Sprintf("%s %.40s", strings.TrimPrefix(v.Type().String(), "TypeID"), fmt.Sprint(v.Value()))
	}
	if n.interval > 0 {
		rate = fmt.Sprint("every ", n.interval)
	}
	return fmt.Sprintf("%s, %s, sampled %s", value, statusName(n.last.Status), rate)
}
