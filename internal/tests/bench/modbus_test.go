//go:build integration && linux

package bench

import (
	"fmt"
	"math"
	"sync/atomic"
	"testing"
	"time"

	"github.com/simonvetter/modbus"

	"github.com/twind/twind/internal/tests/rig"
)

// strokingPLC has a float32 position in every two holding registers, each moving to and fro.
type strokingPLC struct {
	modbus.RequestHandler // only holding registers are read
	began                 time.Time
	polls                 atomic.Int64
}

func (p *strokingPLC) HandleHoldingRegisters(r *modbus.HoldingRegistersRequest) (registers []uint16, _ error) {
	if r.Addr == 0 {
		p.polls.Add(1)
	}
	for address := r.Addr; address < r.Addr+r.Quantity; address += 2 {
		bits := math.Float32bits(float32(strokingMM(time.Since(p.began), int(address))))
		registers = append(registers, uint16(bits>>16), uint16(bits))
	}
	return registers, nil
}

// BenchmarkModbus polls 100 moving axes from one PLC every 20 ms, and then one, with MQTT and InfluxDB on.
func BenchmarkModbus(b *testing.B) {
	const warmUpS, watchS, cycleS, revPerCycle = 15, 60, 15, 120
	plc, address := &strokingPLC{began: time.Now()}, rig.FreeAddress(b)
	server := must(modbus.NewServer(&modbus.ServerConfiguration{URL: "tcp://" + address}, plc))(b)
	must(0, server.Start())(b)
	defer server.Stop() //nolint:errcheck // The figures are in by then.
	figures := map[string]float64{}
	for _, count := range []int{100, 1} {
		broker, influx := rig.Mosquitto(b), rig.Influx(b)
		config := fmt.Sprintf("mqtt: {url: %q}\ninfluxdb: {url: %q}\nhttp: {listen: %q}\nplcs: [{name: p, url: 'modbus://%s', poll: 20ms}]\naxes:\n",
			broker.URL, influx.URL, rig.FreeAddress(b), address)
		for i := range count {
			config += plcAxis(i, fmt.Sprintf("backend: plc, plc: p, position: {address: %d, type: float32}", 2*i))
		}
		d := rig.Daemon(b, config)
		time.Sleep(warmUpS * time.Second)
		used, polls := startMeter(b, d.PID()), plc.polls.Load()
		time.Sleep(watchS * time.Second)
		figures[fmt.Sprintf("%%core-%d", count)] = used.percentOfCore()
		figures[fmt.Sprint("polls/s-", count)] = float64(plc.polls.Load()-polls) / watchS
		figures[fmt.Sprint("MiB-", count)] = peakMiB(b, d.PID())
		d.Stop()

		rows := influx.Query(fmt.Sprintf("SELECT spread(revolutions) FROM twind_axis WHERE seq >= 5 AND seq <= %d GROUP BY axis", 5+watchS))
		if len(rows) != count {
			b.Fatalf("InfluxDB has %d of %d axes", len(rows), count)
		}
		for _, row := range rows {
			figures["%travel-error"] = max(figures["%travel-error"], 100*math.Abs(row["spread"].(float64)/(revPerCycle*watchS/cycleS)-1))
		}
		broker.Kill()
		influx.Kill()
	}
	report(b, figures)
}
