package configs

import (
	"fmt"
	"testing"
)

func TestModbusListensOffLoopbackOnlyWhenOpen(t *testing.T) {
	for _, good := range []string{"", "{listen: 'localhost:502'}", "{listen: ':502', open: true, byte_order: cdab, unknown: -1}"} {
		if parsed(t, "twind.yaml", minimal+"modbus: "+good).Modbus == nil {
			t.Errorf("%q leaves the server off", good)
		}
	}
	for listen, want := range map[string]string{":502": "modbus.open: true", "192.0.2.7:502": "modbus.open: true",
		"502": "modbus.listen", "127.0.0.1:0": "modbus.listen"} {
		wantRefusal(t, "twind.yaml", minimal+"modbus: {listen: '"+listen+"'}", want)
	}
}

func TestAxesTakeModbusRegistersThatDoNotOverlap(t *testing.T) {
	config := func(keys ...string) string {
		text := "modbus:\naxes:\n"
		for i, key := range keys {
			text += fmt.Sprintf("  - {name: x%d, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, %s}\n", i, key)
		}
		return text
	}
	cfg := parsed(t, "twind.yaml", config("modbus_address: 65436", "", "modbus_address: 0", ""))
	for i, want := range []int{65436, 100, 0, 300} {
		if got := cfg.ModbusAddress(i); got != want {
			t.Errorf("axis %d starts at %d, want %d", i, got, want)
		}
	}
	wantRefusal(t, "twind.yaml", config("", "modbus_address: 99"), "axes[1].modbus_address: 99 overlaps the registers of x0, 0 to 99")
	wantRefusal(t, "twind.yaml", config("modbus_address: 1", ""), "axes[0].modbus_address: 1 overlaps the registers of x1, 100 to 199")
	wantRefusal(t, "twind.yaml", config("modbus_address: 65437"), "axes[0].modbus_address")
	wantRefusal(t, "twind.yaml", config(make([]string, 656)...), "modbus: has room for 655 axes")
}
