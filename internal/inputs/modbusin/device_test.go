package modbusin

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/internal/tests/sourcetest"
)

// The function codes that read each table.
const (
	coils byte = iota + 1
	discretes
	holdings
	inputs
)

type request struct {
	unit, function byte
	start, count   int
}

// device is a PLC written from the protocol's text, so that it can misbehave and shares no code with the client.
type device struct {
	addr string
	rtu  bool

	sync.Mutex
	tables   [inputs + 1]map[int]uint16 // an address that is not there is refused
	requests []request
	accepted int
	// misbehave, if set, can hold up or change an answer. nil is no answer.
	misbehave func(r request, answer []byte) []byte
	newest    net.Conn
}

func newDevice(t *testing.T, rtu bool) *device {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	d := &device{addr: listener.Addr().String(), rtu: rtu}
	for i := range d.tables {
		d.tables[i] = map[int]uint16{}
	}
	var serving sync.WaitGroup
	serving.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			d.with(func() { d.accepted, d.newest = d.accepted+1, conn })
			serving.Go(func() { d.serve(conn) })
		}
	})
	t.Cleanup(func() {
		listener.Close()
		serving.Wait()
	})
	return d
}

func (d *device) with(use func()) {
	d.Lock()
	defer d.Unlock()
	use()
}

func (d *device) set(table byte, start int, values ...uint16) {
	d.with(func() {
		for i, value := range values {
			d.tables[table][start+i] = value
		}
	})
}

func (d *device) setFloat(start int, value float32) {
	d.set(holdings, start, uint16(math.Float32bits(value)>>16), uint16(math.Float32bits(value)))
}

func (d *device) serve(conn net.Conn) {
	defer conn.Close()
	for {
		frame := make([]byte, 12)
		head, body := frame[:6], frame[6:]
		if d.rtu {
			frame = frame[:8]
			body = frame
		}
		if _, err := io.ReadFull(conn, frame); err != nil {
			return
		}
		r := request{body[0], body[1], int(binary.BigEndian.Uint16(body[2:])), int(binary.BigEndian.Uint16(body[4:]))}
		d.Lock()
		d.requests = append(d.requests, r)
		answer, misbehave := d.answer(r), d.misbehave
		d.Unlock()
		if d.rtu {
			answer = binary.LittleEndian.AppendUint16(answer, crc(answer))
		} else {
			answer = append(binary.BigEndian.AppendUint16(head[:4], uint16(len(answer))), answer...)
		}
		if misbehave != nil {
			answer = misbehave(r, answer)
		}
		to := conn
		if d.rtu { // a wire carries a late answer to whoever listens by then
			d.with(func() { to = d.newest })
		}
		_, _ = to.Write(answer) // the client may have given up
	}
}

func (d *device) answer(r request) []byte {
	var data []byte
	for i := range r.count {
		switch value, ok := d.tables[r.function][r.start+i]; {
		case !ok:
			return []byte{r.unit, r.function | 0x80, 2}
		case r.function >= holdings:
			data = binary.BigEndian.AppendUint16(data, value)
		case i%8 == 0:
			data = append(data, byte(value))
		default:
			data[i/8] |= byte(value) << (i % 8)
		}
	}
	return append([]byte{r.unit, r.function, byte(len(data))}, data...)
}

func crc(frame []byte) uint16 {
	sum := uint16(0xFFFF)
	for _, b := range frame {
		sum ^= uint16(b)
		for range 8 {
			sum = sum>>1 ^ 0xA001*(sum&1)
		}
	}
	return sum
}

// plant is axes on PLCs, not running yet.
type plant struct {
	cfg      *configs.Config
	log      rig.Logbook
	subjects []sourcetest.Subject
}

// newPlant has the PLCs p and q, units 1 and 2 at one address. An axis is on p unless it starts with "plc: q".
func newPlant(t *testing.T, addr string, rtu bool, axes ...string) *plant {
	url := map[bool]string{false: "modbus://", true: "modbus+rtu://"}[rtu] + addr
	text := fmt.Sprintf("plcs:\n- {name: p, url: %q, poll: 10ms, timeout: 400ms}\n", url)
	if strings.Contains(strings.Join(axes, ""), "plc: q") {
		text += fmt.Sprintf("- {name: q, url: %q, poll: 10ms, timeout: 400ms, unit: 2}\n", url)
	}
	text += "axes:\n"
	for i, inputs := range axes {
		if !strings.HasPrefix(inputs, "plc:") {
			inputs = "plc: p, " + inputs
		}
		text += fmt.Sprintf("- {name: a%d, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, sensors: {backend: plc, %s}}\n", i, inputs)
	}
	cfg, err := configs.Parse("twind.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	p, plcs := &plant{cfg: cfg}, map[string]*PLC{}
	var lines Lines
	for _, plc := range cfg.PLCs {
		plcs[plc.Name] = lines.New(plc, p.log.Logger())
	}
	for _, axis := range cfg.Axes {
		p.subjects = append(p.subjects, sourcetest.Subject{Source: plcs[axis.Sensors.PLC].Add(&axis), Channels: axis.Sensors.Channels()})
	}
	return p
}

func (p *plant) start(t *testing.T) (runs []*sourcetest.Running) {
	for _, subject := range p.subjects {
		runs = append(runs, sourcetest.Start(t, subject))
	}
	return runs
}

func (p *plant) detail(axis int) string {
	return p.subjects[axis].Source.(*intake.Axis).Detail(p.subjects[axis].Channels[0].Input)
}

func late(by time.Duration, answer []byte) []byte {
	time.Sleep(by)
	return answer
}
