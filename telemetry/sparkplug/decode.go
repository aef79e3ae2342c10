package sparkplug

import (
	"errors"
	"fmt"

	wire "google.golang.org/protobuf/encoding/protowire"

	"github.com/twind/twind/telemetry"
)

var errMalformed = errors.New("it is not a Sparkplug B payload")

// write is one metric of a command. Only booleans can be written.
type write struct {
	name    string
	alias   uint64
	boolean bool // it holds one, for the present
	value   bool
}

func (w write) String() string {
	if w.name == "" {
		return fmt.Sprintf("alias %d", w.alias)
	}
	return fmt.Sprintf("metric %.80q", w.name)
}

// decodeWrites returns nothing of a payload that is damaged anywhere.
func decodeWrites(payload []byte) ([]write, error) {
	if len(payload) > telemetry.MaxCommandBytes {
		return nil, fmt.Errorf("it is over the limit of %d bytes", telemetry.MaxCommandBytes)
	}
	var writes []write
	intact := true
	whole := eachField(payload, func(field wire.Number, _ uint64, content []byte) {
		if field == payloadMetric {
			w, ok := decodeWrite(content)
			writes, intact = append(writes, w), intact && ok
		}
	})
	switch {
	case !whole || !intact:
		return nil, errMalformed
	case len(writes) == 0:
		return nil, errors.New("it holds no metric")
	}
	return writes, nil
}

func decodeWrite(message []byte) (w write, ok bool) {
	var unfit bool
	ok = eachField(message, func(field wire.Number, number uint64, content []byte) {
		switch field {
		case metricName:
			w.name = string(content)
		case metricAlias:
			w.alias = number
		case metricDatatype: // which a command may leave out
			unfit = unfit || number != 0 && datatype(number) != typeBoolean
		case metricNull, metricHistorical:
			unfit = unfit || number != 0
		case metricBoolean:
			w.boolean, w.value = content == nil, number != 0
		}
	})
	w.boolean = w.boolean && !unfit
	return w, ok
}

// eachField visits a message's varints, with nil content, and its strings and
// nested messages. It skips other fields, and tells whether all were whole.
func eachField(b []byte, visit func(field wire.Number, number uint64, content []byte)) bool {
	for len(b) > 0 {
		field, kind, length := wire.ConsumeField(b)
		if length < 0 {
			return false
		}
		_, _, tagLength := wire.ConsumeTag(b)
		switch body := b[tagLength:length]; kind {
		case wire.VarintType:
			number, _ := wire.ConsumeVarint(body)
			visit(field, number, nil)
		case wire.BytesType:
			content, _ := wire.ConsumeBytes(body)
			visit(field, 0, content)
		}
		b = b[length:]
	}
	return true
}
