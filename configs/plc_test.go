package configs

import (
	"strings"
	"testing"
)

const twoPLCs = `plcs: [{name: press, url: "modbus://press"}, {name: cell, url: "opc.tcp://cell"}]` + "\n"

func TestAPLCsURLIsCompleted(t *testing.T) {
	for given, want := range map[string]string{
		"modbus://press": "modbus://press:502", " Modbus+TCP://[::1]:5020/": "modbus://[::1]:5020",
		"modbus+rtu:///dev/ttyUSB0": "modbus+rtu:///dev/ttyUSB0", "modbus+rtu://gateway:4001": "modbus+rtu://gateway:4001",
		"opc.tcp://cell/UA/Server": "opc.tcp://cell:4840/UA/Server",
	} {
		if got := parsed(t, "twind.yaml", minimal+"plcs: [{name: a, url: '"+given+"'}]").PLCs[0].URL; got != want {
			t.Errorf("%s became %s", given, got)
		}
	}
}

func TestPLCsThatCannotWorkAreRefused(t *testing.T) {
	for plcs, want := range map[string]string{
		"{name: a, url: press}":                                                                    "plcs[0].url: is not a URL such as",
		"{name: a, url: 'modbus://press:70000'}":                                                   "plcs[0].url: is not a URL such as",
		"{name: a, url: 'modbus+rtu://dev/ttyUSB0'}":                                               "plcs[0].url: is not a URL such as",
		"{name: a, url: 'opc.tcp://me:secret@cell'}":                                               "a login and serial settings have keys of their own",
		"{name: a, url: 'modbus://a', username: me}":                                               "Modbus has no login",
		"{name: a, url: 'opc.tcp://a', password: x}":                                               "username: a password needs a user",
		"{name: a, url: 'opc.tcp://a', server_fingerprint: 'AB:CD'}":                               "server_fingerprint: must be 64 hex digits",
		"{name: a, url: 'modbus+rtu:///dev/x', unit: 0}":                                           "unit: 0 is a broadcast",
		"{name: a, url: 'modbus://a'}, {name: a, url: 'modbus://b'}":                               `plcs[1].name: plcs[0] is named "a" too`,
		"{name: a, url: 'modbus+rtu:///dev/x'}, {name: b, url: 'modbus+rtu:///dev/x', baud: 9600}": "plcs[1]: shares its line with a",
	} {
		wantRefusal(t, "twind.yaml", minimal+"plcs: ["+plcs+"]", want)
	}
}

func TestSignalsThatAPLCCannotGiveAreRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"position: {address: 1}":                                      "sensors.plc: is missing; choose from press, cell",
		"plc: pres, position: {address: 1}":                           `no PLC is named "pres"; did you mean press?`,
		"plc: press, position: {}":                                    "position.address: is missing",
		"plc: press, position: {node: i=1}":                           "position.node: is for OPC UA, and this axis is read over Modbus",
		"plc: press, position: {address: 400001}":                     "a manual's 400001 is register: holding, address: 0",
		"plc: press, position: {address: 65535, type: float32}":       "reaches past the last register",
		"plc: press, position: {address: 1, register: coil}":          "a coil is one bit, and this is a number",
		"plc: press, position: {address: 1, type: uint8}":             "type: a register has 16 bits",
		"plc: press, position: {address: 1, bit: 0}":                  "bit: is for a level",
		"plc: press, markers: [{address: 1, bit: 16, at_mm: 0}]":      "bit: a register has the bits 0 to 15",
		"plc: press, position: {address: 1}, force: {address: 1}":     "force.address: position reads the same, holding:1",
		"plc: press, scale: {address: 1, mm_per_count: 1}":            "quadrature cannot be read",
		"plc: cell, position: {node: Pos}":                            `position.node: "Pos" is no node id`,
		"plc: cell, position: {node: 'ns=1;s=Pos', byte_order: CDAB}": "byte_order: is for MQTT and Modbus",
	} {
		wantRefusal(t, "twind.yaml", twoPLCs+withSensors("backend: plc, "+keys), want)
	}
	wantRefusal(t, "twind.yaml", withSensors("backend: plc, plc: press, position: {address: 1}"), "there is no PLC to read")
	wantRefusal(t, "twind.yaml", twoPLCs+withSensors("plc: press, position: {address: 1}"), "set backend")
}

func TestEverySignalHasANameOfItsOwn(t *testing.T) {
	for keys, want := range map[string]string{
		"backend: plc, plc: press, position: {address: 0}, markers: [{address: 7, bit: 0, at_mm: 0}, {register: coil, address: 7, at_mm: 99}]":       "holding:0 holding:7.0 coil:7",
		"backend: mqtt, position: {topic: t, items: all, field: v, where: {id: Pos}}, force: {topic: t, items: all, field: v, where: {id: F, n: 1}}": "t#all.v[id=Pos] t#all.v[id=F][n=1]",
		"backend: mqtt, position: {topic: t, field: d, start_byte: 0}, force: {topic: t, field: d, start_byte: 2}":                                   "t#d@0 t#d@2",
	} {
		var names []string
		for _, channel := range parsed(t, "twind.yaml", twoPLCs+withSensors(keys)).Axes[0].Sensors.Channels() {
			names = append(names, channel.Name)
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestATachoOnAPLCIsPolledOrACounter(t *testing.T) {
	for keys, counter := range map[string]bool{"register: coil": false, "counter: true": true} {
		tacho := parsed(t, "twind.yaml", twoPLCs+withSensors("backend: plc, plc: press, tacho: {address: 0, pulses_per_rev: 4, "+keys+"}")).Axes[0].Twin.Sensors.Tacho
		if tacho.Counter != counter || tacho.Polled == counter {
			t.Errorf("%s gave %+v", keys, tacho)
		}
	}
}
