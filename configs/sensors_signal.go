package configs

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/twind/twind/configs/internal/tags"
)

// The protocols by which a signal can come.
const (
	overMQTT   = "MQTT"
	overModbus = "Modbus"
	overOPCUA  = "OPC UA"
)

// Message says where a PLC or a gateway has a signal, and how it is written.
// A key with an over tag is refused for any other protocol.
type Message struct {
	Topic        string `key:"topic" doc:"For mqtt: the topic."`
	Field        string `key:"field" doc:"For mqtt: the JSON field that holds the value, with dots for nesting. Default: a bare value."`
	TimeField    string `key:"time_field" doc:"For mqtt: the JSON field that holds the sender's timestamp."`
	Items        string `key:"items" over:"MQTT" doc:"For mqtt: the JSON field that holds a list of readings. Give a single dot if the whole message is the list."`
	Where        *Match `key:"where" over:"MQTT" doc:"For mqtt: picks this input's readings. With {id: Pos}, only readings whose field id is Pos count."`
	QualityField string `key:"quality_field" over:"MQTT" doc:"For mqtt: the JSON field that tells whether the value is good."`
	QualityGood  string `key:"quality_good" over:"MQTT" doc:"For mqtt: the value of quality_field that means good. Default: any of the common words and codes for good."`
	Format       string `key:"format" over:"MQTT" enum:"text,decimal-comma,hex,binary" doc:"For mqtt: how the number is written. Default: text."`
	StartByte    *int   `key:"start_byte" over:"MQTT" min:"0" max:"65535" doc:"For mqtt: where the number starts in longer hex or binary data, from 0."`
	HighText     string `key:"high_text" over:"MQTT" doc:"For mqtt: the sender's own word for a high level."`
	LowText      string `key:"low_text" over:"MQTT" doc:"For mqtt: its word for a low level."`

	Register string `key:"register" over:"Modbus" enum:"holding,input,coil,discrete" doc:"For Modbus: the table. Default: holding."`
	Address  *int   `key:"address" over:"Modbus" min:"0" doc:"For Modbus: the address, counted from 0. Holding register 40001 has the address 0."`
	Node     string `key:"node" over:"OPC UA" doc:"For OPC UA: the node's id, such as ns=3;s=Pos or nsu=urn:plc;i=7."`

	Type      string `key:"type" enum:"int8,uint8,int16,uint16,int32,uint32,int64,uint64,float32,float64" doc:"The number's type in the PLC. It also tells where a counter wraps. Default for Modbus: int16."`
	ByteOrder string `key:"byte_order" over:"MQTT,Modbus" enum:"ABCD,CDAB,BADC,DCBA" doc:"The order of the number's bytes, where A is the highest. Default: ABCD."`
	Bit       *int   `key:"bit" min:"0" max:"31" doc:"For a level: its bit in a number, where 0 is the lowest."`
}

// Match maps fields of a message to the values that they must have.
type Match map[string]string

// name is the signal's name in a trace and in messages.
func (m Message) name(pin string) string {
	name := m.Topic
	switch {
	case pin != "":
		return pin
	case m.Node != "":
		name = m.Node
	case m.Address != nil:
		name = fmt.Sprintf("%s:%d", cmp.Or(m.Register, "holding"), *m.Address)
	case m.Items != "":
		name += "#" + strings.Trim(m.Items+"."+m.Field, ".")
	case m.Field != "":
		name += "#" + m.Field
	}
	if m.Where != nil {
		for _, field := range slices.Sorted(maps.Keys(*m.Where)) {
			name += fmt.Sprintf("[%s=%s]", field, (*m.Where)[field])
		}
	}
	if m.StartByte != nil {
		name += fmt.Sprintf("@%d", *m.StartByte)
	}
	if m.Bit != nil {
		name += fmt.Sprintf(".%d", *m.Bit)
	}
	return name
}

// check makes sure that a protocol can find the signal, and that no key would go unused.
func (m Message) check(protocol string, isNumber bool) error {
	for _, k := range tags.Keys(reflect.TypeOf(m)) {
		if over := k.Tag.Get("over"); over != "" && !strings.Contains(over, protocol) && !reflect.ValueOf(m).FieldByIndex(k.Index).IsZero() {
			return badKey(k.Key, "is for %s, and this axis is read over %s; leave it out", strings.ReplaceAll(over, ",", " and "), protocol)
		}
	}
	switch {
	case isNumber && m.Bit != nil:
		return badKey("bit", "is for a level, and this is a number; leave it out")
	case isNumber && m.HighText != "":
		return badKey("high_text", "is for a level, and this is a number; leave it out")
	case protocol == overModbus:
		return m.checkModbus(isNumber)
	case protocol == overOPCUA:
		return m.checkNode()
	}
	return m.checkMQTT()
}

func (m Message) checkMQTT() error {
	switch {
	case m.Topic == "":
		return badKey("topic", "is missing; backend mqtt reads each input from a topic")
	case strings.ContainsAny(m.Topic, "+#\x00"):
		return badKey("topic", "must be one topic, with no + or #")
	case (m.HighText == "") != (m.LowText == "") || m.HighText != "" && strings.EqualFold(m.HighText, m.LowText):
		return badKey("high_text", "needs a different low_text beside it")
	case m.QualityGood != "" && m.QualityField == "":
		return badKey("quality_good", "needs quality_field, which names the field to compare")
	case m.Format == "binary" && m.Field+m.Items != "":
		return badKey("format", "binary is for a whole message; leave field and items out, or use hex")
	}
	return nil
}

func (m Message) checkModbus(isNumber bool) error {
	const last = 65535
	isBit := m.Register == "coil" || m.Register == "discrete"
	bits, _ := strconv.Atoi(strings.TrimLeftFunc(m.Type, unicode.IsLetter))
	bits = cmp.Or(bits, 16)
	switch {
	case m.Address == nil:
		return badKey("address", "is missing; give the register's address as on the wire, from 0")
	case *m.Address+bits/16-1 > last:
		return badKey("address", "%d reaches past the last register, %d; a manual's 400001 is register: holding, address: 0", *m.Address, last)
	case isBit && isNumber:
		return badKey("register", "a %s is one bit, and this is a number; choose holding or input", m.Register)
	case isBit && (m.Type != "" || m.ByteOrder != "" || m.Bit != nil):
		return badKey("register", "a %s is one bit; leave type, byte_order and bit out", m.Register)
	case bits < 16:
		return badKey("type", "a register has 16 bits; choose int16 or uint16")
	case m.Bit != nil && *m.Bit >= bits:
		return badKey("bit", "a register has the bits 0 to 15; for two registers set type: uint32")
	}
	return nil
}

var nodeID = regexp.MustCompile(`^(ns=\d{1,5};|nsu=[^;]+;)?(i=\d{1,10}|[sgb]=.+)$`)

func (m Message) checkNode() error {
	switch {
	case m.Node == "":
		return badKey("node", `is missing; give the node's id, such as "ns=3;s=Pos"`)
	case !nodeID.MatchString(m.Node):
		return badKey("node", `%q is no node id; write it as "ns=3;s=Pos", "ns=3;i=7" or "nsu=urn:plc;s=Pos"`, m.Node)
	}
	return nil
}
