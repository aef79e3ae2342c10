// Package modbusserver lets PLCs, HMIs and SCADA read the axes over Modbus TCP.
// It asks the daemon for an axis when a client reads it, and keeps nothing.
// docs/modbus.md describes the map.
package modbusserver

import (
	"context"
	"errors"
	"fmt"
	stdlog "log"
	"log/slog"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/simonvetter/modbus"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const (
	maxClients = 256
	// idleLimit frees the place of a client that has stopped asking.
	idleLimit = 2 * time.Minute
)

// Axis is an axis's place in the map.
type Axis struct {
	Name    string
	Address int // of its first register
}

// Server is a telemetry.Sink whose consumers come to it.
type Server struct {
	axes   []Axis
	format format
	plant  telemetry.Plant
	log    *slog.Logger
	server *modbus.ModbusServer

	answered, refusedWrites atomic.Uint64
}

// New binds the port and serves it, until Close or the end of Run.
func New(cfg configs.Modbus, axes []Axis, plant telemetry.Plant, log *slog.Logger) (*Server, error) {
	s := &Server{axes: axes, plant: plant, log: log, format: format{lowWordFirst: cfg.ByteOrder == "CDAB", unknown: math.NaN()}}
	if cfg.Unknown != nil {
		s.format.unknown = *cfg.Unknown
	}
	var err error
	s.server, err = modbus.NewServer(&modbus.ServerConfiguration{URL: "tcp://" + cfg.Listen, Timeout: idleLimit, MaxClients: maxClients,
		Logger: stdlog.New(libraryLog{log}, "", 0)}, handler{s})
	if err == nil {
		err = s.server.Start()
	}
	switch {
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("modbus.listen: %w; a port below 1024 needs CAP_NET_BIND_SERVICE, so grant that or use one such as 5020", err)
	case err != nil:
		return nil, fmt.Errorf("modbus.listen: %w; choose another address, in the config or with TWIND_MODBUS_LISTEN", err)
	}
	log.Info("serving Modbus", "address", cfg.Listen)
	return s, nil
}

// Run serves until ctx ends.
func (s *Server) Run(ctx context.Context) {
	<-ctx.Done()
	s.Close()
}

// Close frees the port and hangs up on every client.
func (s *Server) Close() { _ = s.server.Stop() }

// Sample does nothing: the server asks for a state when a client wants one.
func (*Server) Sample(*twin.State) {}

// Alarm does nothing, for the same reason.
func (*Server) Alarm(twin.Alarm) {}

// Health counts the reads that were answered as sent, and writes as ignored commands.
func (s *Server) Health() telemetry.Health {
	return telemetry.Health{Name: "modbus", Connected: true, Sent: s.answered.Load(), IgnoredCommands: s.refusedWrites.Load()}
}

// read takes each axis's values from one instant, so no value is torn.
func read[T any](s *Server, client string, first, count uint16, pick func(*block, int) T) ([]T, error) {
	values := make([]T, 0, count)
	for address, end := int(first), int(first)+int(count); address < end; {
		i := slices.IndexFunc(s.axes, func(a Axis) bool { return a.Address <= address && address < a.Address+schema.RegistersPerAxis })
		if i < 0 {
			s.log.Warn("a Modbus client read an address that belongs to no axis; addresses count from 0, so 40001 is 0",
				"from", client, "address", address)
			return nil, modbus.ErrIllegalDataAddress
		}
		axis := s.axes[i]
		state, _ := s.plant.State(axis.Name) // the axes are the plant's own
		b := s.format.block(&state, s.plant.Alarms(axis.Name))
		for ; address < min(end, axis.Address+len(b)); address++ {
			values = append(values, pick(&b, address-axis.Address))
		}
	}
	s.answered.Add(1)
	return values, nil
}

func (s *Server) refuseWrite(client string) error {
	s.refusedWrites.Add(1)
	s.log.Warn("refused a Modbus write; the map is read-only", "from", client)
	return modbus.ErrIllegalFunction
}

// libraryLog gives the library's lines one message, by which the log thins out repeats.
type libraryLog struct{ log *slog.Logger }

func (l libraryLog) Write(line []byte) (int, error) {
	l.log.Warn("trouble with a Modbus client", "cause", strings.TrimSpace(string(line)))
	return len(line), nil
}

// handler answers for any unit id, since clients differ in the one that they send over TCP.
type handler struct{ *Server }

func (h handler) HandleHoldingRegisters(r *modbus.HoldingRegistersRequest) ([]uint16, error) {
	if r.IsWrite {
		return nil, h.refuseWrite(r.ClientAddr)
	}
	return read(h.Server, r.ClientAddr, r.Addr, r.Quantity, (*block).register)
}

func (h handler) HandleInputRegisters(r *modbus.InputRegistersRequest) ([]uint16, error) {
	return read(h.Server, r.ClientAddr, r.Addr, r.Quantity, (*block).register)
}

func (h handler) HandleCoils(r *modbus.CoilsRequest) ([]bool, error) {
	if r.IsWrite {
		return nil, h.refuseWrite(r.ClientAddr)
	}
	return read(h.Server, r.ClientAddr, r.Addr, r.Quantity, (*block).bit)
}

func (h handler) HandleDiscreteInputs(r *modbus.DiscreteInputsRequest) ([]bool, error) {
	return read(h.Server, r.ClientAddr, r.Addr, r.Quantity, (*block).bit)
}
