package modbusin

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/internal/inputs/reading"
)

// point is one input's place in a device.
type point struct {
	*intake.Input
	span
	kind string

	mu  sync.Mutex
	raw []byte
}

func newPoint(in *intake.Input) *point {
	p := &point{Input: in, span: span{table: cmp.Or(in.Register, "holding"), start: *in.Address}, kind: cmp.Or(in.Type, "int16")}
	p.end = p.start + reading.Size(p.kind)/2
	in.Raw = p
	return p
}

// take finds the point in what was read of a span: a byte for a bit, and two for a register.
func (p *point) take(read span, data []byte, took time.Duration) {
	if p.isBits() {
		p.Take(intake.Reading{Value: float64(data[p.start-read.start]), Slack: took})
		return
	}
	data = data[2*(p.start-read.start) : 2*(p.end-read.start)]
	p.mu.Lock()
	p.raw = append(p.raw[:0], data...)
	p.mu.Unlock()
	value, err := reading.Number(reading.Unpack(data, p.ByteOrder), p.kind)
	if err == nil && !p.IsNumber() {
		value, err = reading.Bit(value, p.Bit)
	}
	if err != nil {
		p.Fail(err)
		return
	}
	p.Take(intake.Reading{Value: value, Slack: took})
}

// String shows every way to read the registers, so that a person can pick the one that makes sense.
func (p *point) String() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.raw == nil {
		return ""
	}
	kinds, orders := []string{"int16", "uint16"}, []string{"ABCD", "BADC"}
	if bits := strconv.Itoa(8 * len(p.raw)); len(p.raw) > 2 {
		kinds, orders = []string{"float" + bits, "int" + bits}, []string{"ABCD", "CDAB", "BADC", "DCBA"}
	}
	var text strings.Builder
	fmt.Fprintf(&text, "hex %X", p.raw)
	for _, kind := range kinds {
		text.WriteString("; " + kind)
		for _, order := range orders {
			value, _ := reading.Number(reading.Unpack(p.raw, order), kind) // an unlikely one is shown too
			digits := 10
			if strings.HasPrefix(kind, "float") {
				digits = 6
			}
			fmt.Fprintf(&text, " %s %.*g", order, digits, value)
		}
	}
	return text.String() + addressHint(p.start)
}

// addressHint is for an address that looks like a manual's, which counts from 30001 or 40001.
func addressHint(address int) string {
	table := map[int]string{1: "discrete", 3: "input", 4: "holding"}[address/10000]
	if table == "" || address%10000 == 0 {
		return ""
	}
	return fmt.Sprintf("; a manual's %d is register: %s, address: %d", address, table, address%10000-1)
}
