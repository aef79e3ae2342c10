package configs

import (
	"cmp"
	"fmt"
	"math"
	"net"
	"slices"
	"strconv"

	"github.com/twind/twind/internal/schema"
)

// Modbus is the read-only Modbus TCP server.
type Modbus struct {
	Listen    string   `key:"listen" default:"127.0.0.1:5020" doc:"The address to listen on."`
	Open      bool     `key:"open" doc:"Allow a listen address that other computers can reach. Modbus has no login, so anyone who reaches the port can read."`
	ByteOrder string   `key:"byte_order" default:"ABCD" enum:"ABCD,CDAB" doc:"Of 32-bit values: ABCD has the high word first, and CDAB the low."`
	Unknown   *float64 `key:"unknown" doc:"What a float reads as while it is not known, such as -9999. Default: NaN."`
}

func (m *Modbus) validate() error {
	host, port, err := net.SplitHostPort(m.Listen)
	if n, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || n == 0 {
		return badKey("listen", "%.80q is not an address and a port; write it like 127.0.0.1:5020", m.Listen)
	}
	if !m.Open && !isLoopback(host) {
		return badKey("listen", "other machines can reach %s, and Modbus has no login; set modbus.open: true to let anyone read", m.Listen)
	}
	return nil
}

// ModbusAddress is the first of the registers of Axes[i].
func (c *Config) ModbusAddress(i int) int {
	if own := c.Axes[i].ModbusAddress; own != nil {
		return *own
	}
	return i * schema.RegistersPerAxis
}

// checkModbusMap refuses axes whose registers overlap, or lie past the last one.
func (c *Config) checkModbusMap() error {
	if c.Modbus == nil {
		return nil
	}
	const size, registers = schema.RegistersPerAxis, math.MaxUint16 + 1
	if len(c.Axes) > registers/size {
		return badKey("modbus", "has room for %d axes, not %d; share them between daemons", registers/size, len(c.Axes))
	}
	byAddress := make([]int, len(c.Axes))
	for i := range byAddress {
		byAddress[i] = i
	}
	slices.SortStableFunc(byAddress, func(a, b int) int { return cmp.Compare(c.ModbusAddress(a), c.ModbusAddress(b)) })
	for n := 1; n < len(byAddress); n++ {
		if other, own := byAddress[n-1], byAddress[n]; c.ModbusAddress(own) < c.ModbusAddress(other)+size {
			if c.Axes[own].ModbusAddress == nil {
				other, own = own, other
			}
			return badKey(fmt.Sprintf("axes[%d].modbus_address", own), "%d overlaps the registers of %s, %d to %d; each axis takes %d",
				c.ModbusAddress(own), c.Axes[other].Name, c.ModbusAddress(other), c.ModbusAddress(other)+size-1, size)
		}
	}
	return nil
}
