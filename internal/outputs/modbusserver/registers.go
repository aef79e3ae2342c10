package modbusserver

import (
	"encoding/binary"
	"math"
	"strings"
	"time"

	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/twin"
)

// The offsets of what is no field of the state. A field's own is in its row.
const (
	heartbeatAt      = 0
	alarmWordAt      = 2
	unacknowledgedAt = 3
	shelvedAt        = 4
	nameAt           = 90 // to the end of the block

	// The heartbeat wraps where a PLC's 16-bit signed integer would.
	heartbeatModulus = 1 << 15
)

var figures = schema.Figures[twin.State]()

// block is one axis's registers.
type block [schema.RegistersPerAxis]uint16

// format is how values of two registers are written.
type format struct {
	lowWordFirst bool
	unknown      float64
}

func (f format) block(state *twin.State, alarms []twin.Alarm) (b block) {
	// The twin's own time stands still if the model does.
	b[heartbeatAt] = uint16(state.At / time.Second % heartbeatModulus)
	for i := range figures {
		switch field := &figures[i]; field.RegisterType() {
		case "uint16":
			b[field.Register] = uint16(field.Number(state))
		case "uint32":
			f.put(b[field.Register:], whole(field.Number(state)))
		case "float32":
			f.put(b[field.Register:], f.float(field.Number(state)))
		}
	}
	for bit, alarm := range alarms {
		if !alarm.Acknowledged {
			b[unacknowledgedAt] |= 1 << bit
		}
		if alarm.ShelvedUntil != nil {
			b[shelvedAt] |= 1 << bit
		}
	}
	putText(b[nameAt:], state.Axis)
	return b
}

func (f format) put(pair []uint16, bits uint32) {
	pair[0], pair[1] = uint16(bits>>16), uint16(bits)
	if f.lowWordFirst {
		pair[0], pair[1] = pair[1], pair[0]
	}
}

// float is never infinite, which stops some PLCs.
func (f format) float(v float64) uint32 {
	if math.IsNaN(v) {
		v = f.unknown
	}
	return math.Float32bits(float32(max(-math.MaxFloat32, min(v, math.MaxFloat32))))
}

// whole is 0 for what is not known. A date past 2106 reads as the last that fits.
func whole(v float64) uint32 {
	if math.IsNaN(v) {
		return 0
	}
	return uint32(max(0, min(v, math.MaxUint32)))
}

// putText writes as many whole characters as fit, the first in the high byte.
func putText(registers []uint16, text string) {
	padded := make([]byte, 2*len(registers))
	copy(padded, strings.ToValidUTF8(text[:min(len(text), len(padded))], ""))
	for i := range registers {
		registers[i] = binary.BigEndian.Uint16(padded[2*i:])
	}
}

// bit is a coil or a discrete input: from offset 0 on, the bits of the three words of alarms.
func (b *block) bit(offset int) bool {
	word := alarmWordAt + offset/16
	return word <= shelvedAt && b[word]>>(offset%16)&1 != 0
}

func (b *block) register(offset int) uint16 { return b[offset] }
